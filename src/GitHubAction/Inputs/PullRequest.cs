using System.Text.Json;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests;

namespace PolicyGate.GitHubAction.Inputs;

/// <summary>The pull request that a run is for.</summary>
/// <param name="BaseBranch">The branch that it would be merged into.</param>
/// <param name="BaseCommit">The event's <c>base.sha</c>. GitHub does not move it when the branch moves.</param>
/// <param name="MergeCommit">GitHub's trial merge, if the run is for that.</param>
internal sealed record PullRequest(string? BaseBranch, string? BaseCommit, string? MergeCommit)
{
    /// <summary>Null in a run for anything else.</summary>
    public static PullRequest? OfRun()
    {
        var target = Event().At("pull_request").At("base");
        if (!target.Exists() && Runner.EventName is not ("pull_request" or "pull_request_target"))
            return null;
        var isMerge = Runner.Variable("GITHUB_REF")?.Split('/') is ["refs", "pull", _, "merge"];
        return new(
            target.Text("ref") ?? Runner.Variable("GITHUB_BASE_REF"),
            target.Text("sha"),
            isMerge ? Runner.Variable("GITHUB_SHA") : null
        );
    }

    /// <summary>Without the event, any commit id could be it.</summary>
    public bool MayHaveBaseCommit(string id) => BaseCommit is null || BaseCommit == id;

    private static JsonElement Event()
    {
        try
        {
            return Runner.Variable("GITHUB_EVENT_PATH") is { } file && File.Exists(file)
                ? JsonElement.Parse(InputFiles.Read(file).Span, Json.Reading)
                : default;
        }
        catch (JsonException)
        {
            return default;
        }
    }
}
