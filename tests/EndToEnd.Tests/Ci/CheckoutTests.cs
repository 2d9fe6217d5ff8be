using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Ci;

/// <summary>Checkouts as actions/checkout makes them: the repository is in "origin", and its checkout in "src".</summary>
public sealed class CheckoutTests : IDisposable
{
    private const string Inputs = "working-directory: src, manifests: deploy, policy: policy, namespace: shop, as: alice";

    private readonly Job _job = new();
    private readonly World _world = new(DateTimeOffset.UtcNow);

    public void Dispose() => _job.Dispose();

    [Fact]
    public async Task A_revocation_counts_although_base_sha_lags()
    {
        var (first, revoking) = await GrantAndRevoke();
        await CheckOutPullRequest(first, Deployment());
        var step = (await _job.Uses($"{{{Inputs}, policy-ref: '{first}'}}")).Ends(1, "denied");
        Assert.Contains("title=revoked", Assert.Single(step.Commands));
        Assert.Contains($"policy from `{revoking[..12]}`", step.Summary);

        _job.Shell = _job.Shell.With("GITHUB_EVENT_PATH", "");
        (await _job.Uses($"{{{Inputs}, policy-ref: '{first}'}}")).Ends(1, "denied");
    }

    [Fact]
    public async Task Any_other_commit_is_used_as_it_is_named()
    {
        var (first, revoking) = await GrantAndRevoke();
        await CheckOutPullRequest(revoking, Deployment());
        Assert.Empty((await _job.Uses($"{{{Inputs}, policy-ref: '{first}'}}")).Ends(0, "allowed").Commands);
    }

    [Fact]
    public async Task A_branch_that_an_earlier_job_fetched_is_used_only_with_a_warning()
    {
        var (first, _) = await GrantAndRevoke();
        await CheckOutPullRequest(first, Deployment());
        await _job.Git($"-C src fetch --depth 1 origin {first}:refs/remotes/origin/main");
        await _job.Git($"-C src branch main {first}");
        foreach (var name in new[] { "main", "origin/main", "refs/heads/main" })
            (await _job.Uses($"{{{Inputs}, policy-ref: {name}}}")).Ends(1, "denied");

        await _job.Git("-C src remote set-url origin ../gone");
        foreach (var name in new[] { "main", first })
        {
            var step = (await _job.Uses($"{{{Inputs}, policy-ref: '{name}'}}")).Ends(0, "allowed");
            Assert.Matches("^::warning .*origin could not be asked", Assert.Single(step.Commands));
        }
    }

    [Fact]
    public async Task A_pull_request_is_compared_with_the_commit_that_it_was_merged_into()
    {
        _job.Workspace.Write("origin/policy/trust.yaml", _world.ToYaml());
        _job.Workspace.Write("origin/deploy/web.yaml", Deployment(10));
        var first = await _job.Commit("origin");
        _job.Workspace.Write("origin/deploy/web.yaml", Deployment(2));
        var target = await _job.Commit("origin");
        await CheckOutPullRequest(first, Deployment(10));
        _job.Workspace.Write("origin/deploy/web.yaml", Deployment(20));
        await _job.Commit("origin");

        foreach (var name in new[] { first, "main" })
        {
            var step = (await _job.Uses($"{{{Inputs}, policy-ref: main, base-ref: '{name}'}}")).Ends(1, "denied");
            step.Log.Says("deploy:scale");
            Assert.Contains($"compared with `{target[..12]}`", step.Summary);
        }
    }

    [Fact]
    public async Task A_sparse_checkout_fetches_a_commit_and_then_its_files_at_once()
    {
        foreach (var number in Enumerable.Range(0, 30))
            _job.Workspace.Write($"origin/other/{number}.txt", $"{number}");
        var (first, _) = await GrantAndRevoke();
        await CheckOutPullRequest(first, Deployment(), sparse: true);

        _job.Shell = _job.Shell.With("GIT_TRACE", _job.Workspace["trace"]);
        (await _job.Uses($"{{{Inputs}, policy-ref: main}}")).Ends(1, "denied").Log.Says("revoked");
        Assert.Equal(2, File.ReadLines(_job.Workspace["trace"]).Count(line => line.Contains("built-in: git fetch ")));
        Assert.Equal("", await _job.Git("-C src status --porcelain"));
        Assert.False(Path.Exists(_job.Workspace["src/other"]));
    }

    [Fact]
    public async Task Files_are_named_from_the_root_of_a_checkout_that_lies_below_the_workspace()
    {
        var (first, _) = await GrantAndRevoke();
        await CheckOutPullRequest(first, Deployment());
        var step = await _job.Uses(
            $"{{{Inputs}, working-directory: ., manifests: src/deploy, policy: origin/policy, sarif-file: out.sarif}}"
        );

        const string Annotation = "::error file=deploy/web.yaml,";
        const string Location = "\"uri\": \"deploy/web.yaml\"";
        step.Ends(1, "denied").Log.Says(Annotation);
        Assert.Contains("`deploy/web.yaml:", step.Summary);
        Assert.Contains(Location, _job.Workspace.Read("out.sarif"));
        (await _job.Shell.Run("check src/deploy --policy origin/policy -n shop -o github")).Says(Annotation);
        (await _job.Shell.Run("check src/deploy --policy origin/policy -n shop -o sarif")).Says(Location);
    }

    private async Task<(string First, string Revoking)> GrantAndRevoke()
    {
        var grant = _world.Grant();
        _job.Workspace.Write("origin/policy/trust.yaml", _world.ToYaml());
        var first = await _job.Commit("origin");
        _job.Workspace.Write("origin/policy/revoked.yaml", _world.Revoke(grant));
        return (first, await _job.Commit("origin"));
    }

    /// <summary>Has origin try a merge into main, and checks that out alone, as for the event pull_request.</summary>
    private async Task CheckOutPullRequest(string baseSha, JsonObject change, bool sparse = false)
    {
        await _job.Git("-C origin config uploadpack.allowFilter true");
        await _job.Git("-C origin switch --create change");
        _job.Workspace.Write("origin/deploy/web.yaml", change);
        await _job.Commit("origin");
        await _job.Git("-C origin switch main");
        var merge = await _job.Git("-C origin commit-tree -p main -p change -m merge change^{tree}");
        await _job.Git($"-C origin update-ref refs/pull/1/merge {merge}");

        await _job.Git("init src");
        await _job.Git($"-C src remote add origin file://{_job.Workspace["origin"]}");
        await _job.Git($"-C src fetch --depth 1 {(sparse ? "--filter=blob:none " : "")}origin {merge}");
        if (sparse)
            await _job.Git("-C src sparse-checkout set deploy");
        await _job.Git($"-C src checkout {merge}");

        var payload = Yaml($"pull_request: {{base: {{ref: main, sha: '{baseSha}'}}}}").ToText();
        _job.Shell = _job
            .Shell.With("GITHUB_EVENT_NAME", "pull_request")
            .With("GITHUB_EVENT_PATH", _job.Workspace.Write("event.json", payload))
            .With("GITHUB_REF", "refs/pull/1/merge")
            .With("GITHUB_SHA", merge);
    }
}
