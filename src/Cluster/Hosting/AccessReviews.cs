using Microsoft.AspNetCore.Http;
using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Cluster.Hosting;

/// <summary>What someone wants to do, in RBAC's terms.</summary>
internal sealed record Access(string Verb, string Resource, string? Namespace = null)
{
    public string Group { get; init; } = PolicyDocument.Group;

    public JsonObject ToJson() =>
        new()
        {
            ["group"] = Group,
            ["resource"] = Resource,
            ["verb"] = Verb,
            ["namespace"] = Namespace,
        };
}

/// <summary>Has Kubernetes authenticate and authorise the operator's callers, and our own accounts.</summary>
internal sealed class AccessReviews(InstallationApi installation)
{
    private const int LongestToken = 16 << 10;

    /// <summary>The status of a SubjectAccessReview that a rule asks for, or why there is none.</summary>
    public static async Task<LookupResult> AskAsync(ApiClient client, AccessQuestion question, CancellationToken cancel)
    {
        try
        {
            var spec = JsonNode.Parse(question.Spec)!.AsObject();
            var status = await ReviewAsync(client, "authorization", "SubjectAccessReview", spec, cancel);
            return new(status, status.Exists() ? null : "the API server's answer has no status");
        }
        catch (Exception error) when (error is ApiException or OperationCanceledException)
        {
            return new(default, error is ApiException ? error.Message : "the API server did not answer in time");
        }
    }

    /// <summary>The caller as Kubernetes knows them. Null unless they sent a good bearer token, over TLS.</summary>
    public Task<JsonElement?> UserOfAsync(HttpContext context) =>
        AuthenticateAsync(context, context.BearerToken(), null);

    /// <summary>The user name in a good <see cref="ReaderToken"/>, sent over TLS. Null for any other token.</summary>
    public async Task<string?> ReaderOfAsync(HttpContext context, string token) =>
        await AuthenticateAsync(context, token, ReaderToken.Audience) is { } user
        && user.Text("username") == installation.UserOf(ReaderToken.Account)
        && ReaderToken.IsShortLived(token)
            ? user.Text("username")
            : null;

    public Task<bool> AllowsAsync(JsonElement user, Access access, CancellationToken cancel) =>
        AllowsAsync(
            "SubjectAccessReview",
            new()
            {
                ["user"] = user.Text("username"),
                ["uid"] = user.Text("uid"),
                ["groups"] = user.At("groups").ToNode(),
                ["extra"] = user.At("extra").ToNode(),
            },
            access,
            cancel
        );

    /// <summary>For a service account of the installation.</summary>
    public Task<bool> AllowsAccountAsync(string account, Access access, CancellationToken cancel)
    {
        var user = Requester.Authenticated(installation.UserOf(account), []);
        var spec = new JsonObject { ["user"] = user.Name, ["groups"] = user.Groups.ToJsonArray() };
        return AllowsAsync("SubjectAccessReview", spec, access, cancel);
    }

    public Task<bool> AllowsSelfAsync(Access access, CancellationToken cancel) =>
        AllowsAsync("SelfSubjectAccessReview", [], access, cancel);

    private async Task<bool> AllowsAsync(string review, JsonObject spec, Access access, CancellationToken cancel)
    {
        spec["resourceAttributes"] = access.ToJson();
        return (await ReviewAsync(installation.Client, "authorization", review, spec, cancel)).At("allowed").IsTrue();
    }

    /// <summary>With no audience, the token must be for the API server.</summary>
    private async Task<JsonElement?> AuthenticateAsync(HttpContext context, string? token, string? audience)
    {
        if (!context.Request.IsHttps || token is not { Length: > 0 and <= LongestToken })
            return null;
        var spec = new JsonObject { ["token"] = token };
        if (audience is not null)
            spec["audiences"] = new JsonArray(audience);
        var status = await ReviewAsync(
            installation.Client,
            "authentication",
            "TokenReview",
            spec,
            context.RequestAborted
        );
        return
            status.At("authenticated").IsTrue()
            && (audience is null || status.At("audiences").Texts().Contains(audience))
            ? status.At("user")
            : null;
    }

    private static async Task<JsonElement> ReviewAsync(
        ApiClient client,
        string group,
        string kind,
        JsonObject spec,
        CancellationToken cancel
    )
    {
        var resource = new ApiResource($"{group}.k8s.io/v1", kind.ToLowerInvariant() + "s");
        return (
            await client.SendAsync(HttpMethod.Post, resource.Path(), new JsonObject { ["spec"] = spec }, cancel)
        ).At("status");
    }
}
