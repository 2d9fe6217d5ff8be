namespace PolicyGate.EndToEnd.Tests.Ci;

public sealed class GitRefTests : IDisposable
{
    private const string Inputs = "manifests: deploy, policy: 'policy/*.yaml', namespace: shop, as: alice";

    private readonly Job _job = new();
    private readonly World _world = new(DateTimeOffset.UtcNow);

    public void Dispose() => _job.Dispose();

    [Fact]
    public async Task A_pull_request_cannot_approve_itself_by_editing_the_policy()
    {
        var grant = _world.Grant();
        _job.Workspace.Write("policy/trust.yaml", _world.ToYaml());
        _job.Workspace.Write("policy/revoked.yaml", _world.Revoke(grant));
        _job.Workspace.Write(".gitattributes", "policy/revoked.yaml export-ignore\n");
        await _job.Commit();

        await _job.Git("switch --create change");
        File.Delete(_job.Workspace["policy/revoked.yaml"]);
        _job.Workspace.Write("deploy/web.yaml", Deployment());
        await _job.Commit();
        await _job.Git("tag main");
        _job.Workspace.Write("policy/.gitattributes", "* working-tree-encoding=UTF-32\n");
        _job.Shell = _job.Shell.With("GITHUB_EVENT_NAME", "pull_request");

        var unguarded = (await _job.Uses($"{{{Inputs}}}")).Ends(0, "allowed");
        Assert.Contains("can therefore approve itself", Assert.Single(unguarded.Commands));
        var guarded = (await _job.Uses($"{{{Inputs}, policy-ref: main}}")).Ends(1, "denied");
        Assert.Contains("title=revoked", Assert.Single(guarded.Commands));
        Assert.Equal("?? policy/.gitattributes", await _job.Git("status --porcelain"));
    }

    [Fact]
    public async Task A_shallow_checkout_fetches_the_trusted_ref_from_its_remote()
    {
        _job.Workspace.Write("policy/trust.yaml", _world.ToYaml());
        var trusted = await _job.Commit();
        await _job.Git("switch --create change");
        _job.Workspace.Write("policy/grant.yaml", _world.Grant());
        _job.Workspace.Write("deploy/web.yaml", Deployment());
        await _job.Commit();

        foreach (var (folder, name) in new[] { ("by-id", trusted), ("by-name", "main") })
        {
            await _job.Git($"clone --depth 1 --branch change file://{_job.Shell.Folder} {folder}");
            await _job.Git($"-C {folder} branch main");
            var step = (await _job.Uses($"{{{Inputs}, working-directory: {folder}, policy-ref: '{name}'}}")).Ends(
                1,
                "denied"
            );
            Assert.StartsWith($"::error file={folder}/deploy/web.yaml,", Assert.Single(step.Commands));
            Assert.Contains($"policy from `{trusted[..12]}`", step.Summary);
        }
    }

    [Theory]
    [InlineData("policy-ref: absent", "is not in the checkout")]
    [InlineData("policy-ref: --help", "is not a branch, tag or commit")]
    [InlineData("base-ref: absent", "input base-ref")]
    [InlineData("policy-ref: main, policy: new.yaml", "matches nothing at policy-ref main")]
    [InlineData("policy-ref: main, policy: bad.yaml", "bad.yaml at policy-ref:1: this object has no kind")]
    [InlineData("policy-ref: main, policy: policy", "reaches the submodule policy/shared")]
    public async Task A_ref_that_cannot_be_used_fails_the_step(string with, string complaint)
    {
        _job.Workspace.Write("policy/trust.yaml", _world.ToYaml());
        _job.Workspace.Write("bad.yaml", "apiVersion: v1\n");
        _job.Workspace.Write("deploy/web.yaml", Deployment());
        await _job.Git($"update-index --add --cacheinfo 160000,{await _job.Commit()},policy/shared");
        await _job.Git("commit --message submodule");
        _job.Workspace.Write("new.yaml", _world.ToYaml());
        (await _job.Uses($"{{{Inputs}, {with}}}")).Ends(2, "error").Log.Says(complaint);
    }

    [Fact]
    public async Task With_a_base_ref_updates_are_judged_as_updates()
    {
        _job.Workspace.Write("policy/trust.yaml", _world.ToYaml());
        _job.Workspace.Write("deploy/web.yaml", Deployment(3));
        await _job.Commit();
        _job.Workspace.Write("deploy/web.yaml", Deployment(2));
        await _job.Commit();
        (await _job.Uses($"{{{Inputs}, base-ref: HEAD~1}}")).Ends(0, "allowed");
        (await _job.Uses($"{{{Inputs}, base-ref: '{new string('0', 40)}'}}"))
            .Ends(1, "denied")
            .Log.Says("deploy:create");

        _job.Workspace.Write("deploy/web.yaml", Deployment(4));
        _job.Workspace.Write("more/new.yaml", Deployment(name: "new"));
        (await _job.Uses($"{{{Inputs}, manifests: \"deploy\\nmore\", base-ref: main}}"))
            .Ends(1, "denied")
            .Log.Says("deploy:scale")
            .Says("deploy:create");
    }

    [Fact]
    public async Task A_change_that_mends_a_broken_manifest_is_judged_as_a_create()
    {
        _world.Grant();
        _job.Workspace.Write("policy/trust.yaml", _world.ToYaml());
        _job.Workspace.Write("deploy/web.yaml", "apiVersion: apps/v1\nkind: Deployment\nspec: [\n");
        await _job.Commit();
        _job.Workspace.Write("deploy/web.yaml", Deployment());
        var step = (await _job.Uses($"{{{Inputs}, base-ref: main}}")).Ends(0, "allowed");
        Assert.Contains("judged as a create. deploy/web.yaml at base-ref:", Assert.Single(step.Commands));
    }
}
