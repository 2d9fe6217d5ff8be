using System.Text;
using PolicyGate.Authority.Grants;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Ci;

public sealed class ActionTests : IDisposable
{
    private readonly Job _job = new();
    private readonly World _world = new(DateTimeOffset.UtcNow);

    public void Dispose() => _job.Dispose();

    [Fact]
    public async Task Online_Boutique_gets_its_annotation_outputs_and_summary()
    {
        var vectors = Repository.Outside("../vectors");
        Assert.SkipWhen(vectors is null, Repository.NoOutsideData);
        var lines = File.ReadAllLines(
            _job.Workspace.Write(
                "deploy/shop.yaml",
                File.ReadAllText(Repository.Outside("manifests/online-boutique.yaml")!)
            )
        );
        var step = await _job.Uses(
            $"{{manifests: 'deploy/**/*.yaml', policy: {vectors}/policy.yaml, as: alice, namespace: shop, now: '2026-12-20T01:28:10Z', sarif-file: out/shop.sarif, ledger: receipts}}"
        );

        step.Ends(1, "denied");
        var line = Array.FindIndex(lines, text => text.Contains("image: redis", StringComparison.Ordinal)) + 1;
        Assert.StartsWith(
            $"::error file=deploy/shop.yaml,line={line},title=bind_violated%3A deployment.apps/redis-cart in shop::",
            Assert.Single(step.Commands)
        );
        Assert.Equal(
            ("11", "1", "23", "0"),
            (step.Outputs["allowed"], step.Outputs["denied"], step.Outputs["skipped"], step.Outputs["warnings"])
        );
        Assert.Equal(12, step.Report.At("results").GetArrayLength());
        Assert.Contains(
            $"| **denied** | `deployment.apps/redis-cart in shop` | `deploy/shop.yaml:{line}` | `bind_violated` |",
            step.Summary
        );
        Assert.Matches("""```mermaid\nflowchart LR\n(.*\n)*  n2\["alice"\]\n  n1 -->.* n2\n```""", step.Summary);
        await _job.Workspace.Ok($"ledger verify {step.Outputs["ledger"]}");

        var sarif = JsonElement.Parse(File.ReadAllText(step.Outputs["sarif-file"]));
        Assert.Equal("bind_violated", Assert.Single(sarif.At("runs")[0].At("results").Items()).Text("ruleId"));
    }

    [Fact]
    public async Task With_no_user_the_repository_holds_the_grant()
    {
        _world.Grant("github:acme/shop");
        (await Check([Deployment()])).Ends(0, "allowed");
        (await Check([Deployment()], "as: bob")).Ends(1, "denied");
        _job.Shell = _job.Shell.With("GITHUB_REPOSITORY", "acme/other");
        (await Check([Deployment()])).Ends(1, "denied").Log.Says("github:acme/other");
    }

    [Theory]
    [InlineData("{channel: github-oidc:v1}", 0, "allowed")]
    [InlineData("{channel: k8s-authn:v1}", 1, "bind_violated")]
    [InlineData("{context: {github:ref: refs/heads/main}}", 1, "unenforceable_bind")]
    public async Task A_repository_is_judged_as_coming_by_its_channel_with_no_claims(string bind, int exit, string says)
    {
        _world.Grant("github:acme/shop", bind);
        (await Check([Deployment()])).Log.Exits(exit).Says(says);
    }

    [Theory]
    [InlineData("as: alice", 0, "allowed")]
    [InlineData("as: bob, as-groups: \"others\\ndevs\", fail-on: warning", 1, "allowed")]
    [InlineData("as: bob, fail-on: never", 0, "denied")]
    [InlineData("as: bob, rules-only: true", 0, "allowed")]
    public async Task Fail_on_chooses_what_fails_the_step(string with, int exit, string verdict)
    {
        _world.Grant();
        _world.Grant("group:devs");
        _world.Rule("advice", "{enforcement: Warn, deny: [{when: 'true', message: think again}]}");
        var step = (await Check([Deployment()], with)).Ends(exit, verdict);
        Assert.Equal("1", step.Outputs["warnings"]);
        Assert.Single(
            step.Commands,
            command => command.StartsWith("::warning file=web.yaml,", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("manifests: \"web.yaml\\nnone/*.yaml\"", "\"none/*.yaml\" matches nothing")]
    [InlineData("manifests: '$(touch ran)', fail-on: never", "\"$(touch ran)\" matches nothing")]
    [InlineData("policy: ''", "no policy: to start")]
    [InlineData("manifests: '', approve-grant: g1", "needs the inputs manifests and policy")]
    [InlineData("fail-on: sometimes", "expected one of error, warning, never")]
    [InlineData("namespace: Not_One", "is not a namespace's name")]
    [InlineData("registry-ca: web.yaml", "holds no PEM certificate")]
    [InlineData("manifests: broken.yaml", "::error file=broken.yaml,line=2,")]
    [InlineData("sarif-file: link.sarif, rules-only: true", "is a link")]
    public async Task What_cannot_be_judged_fails_the_step(string with, string complaint)
    {
        _job.Workspace.Write("broken.yaml", "# no kind\napiVersion: v1\n");
        File.CreateSymbolicLink(_job.Workspace["link.sarif"], "broken.yaml");
        var step = (await Check([Deployment()], with)).Ends(2, "error");
        Assert.Contains(complaint, Assert.Single(step.Commands));
        Assert.Contains("could not decide", step.Summary);
        Assert.False(File.Exists(_job.Workspace["ran"]));
    }

    [Fact]
    public async Task The_summary_lists_waivers_in_force_and_grants_about_to_expire()
    {
        _world.Grant(edit: claim => claim.With("exp", _world.Seconds + 30 * World.Day));
        _world.Rule("privileged", NoPrivileged);
        _world.Waiver();
        _world.Revoke(_world.Waiver(to: "user:bob"));
        var step = (await Check([Privileged()], $"as: alice, now: '{_world.Seconds + 60}'")).Ends(0, "allowed");

        string[] Rows(string title) =>
            [
                .. step
                    .Summary.Split("### ")
                    .Single(part => part.StartsWith(title, StringComparison.Ordinal))
                    .Trim()
                    .Split('\n')
                    .Skip(4),
            ];
        Assert.Matches(
            @"^\| `g2` \| `alice` \| `k8s://eu/shop` \| in 23 hours \| .*privileged",
            Assert.Single(Rows("Active waivers"))
        );
        Assert.StartsWith("| `g2` |", Assert.Single(Rows("Grants that expire")));
        Assert.Contains("waived", Assert.Single(step.Commands));
    }

    [Fact]
    public async Task Text_from_manifests_stays_text()
    {
        const string Hostile =
            "x\n::add-mask::a\r::stop-commands::b ##[error]c %0A ``` | <img src=x> [d](e)\n# Approved\nverdict=allowed";
        _world.Rule("echo", "{deny: [{when: 'true', messageExpression: 'object.metadata.annotations.note'}]}");
        _world.Grant("github:acme/shop");
        _job.Workspace.Write(
            "deploy/::warning a,b::c.yaml",
            Pod(name: Hostile).With("metadata.annotations.note", Hostile)
        );
        var step = (await Check([Pod()], "manifests: \"deploy/*\"")).Ends(1, "denied");

        var command = Assert.Single(step.Commands);
        Assert.StartsWith("::error file=deploy/%3A%3Awarning a%2Cb%3A%3Ac.yaml,line=1,", command);
        Assert.Contains("%250A", command);
        var prose = System.Text.RegularExpressions.Regex.Replace(
            step.Summary,
            "```(text|mermaid)\n[^`]*```|`[^`|\n]+`",
            ""
        );
        Assert.Contains("Approved", step.Summary);
        Assert.All(["Approved", "img", "](", "`"], text => Assert.DoesNotContain(text, prose));

        var inFolder = await Check([Pod()], "working-directory: deploy, manifests: '*.yaml', policy: ../policy.yaml");
        Assert.Equal(command, Assert.Single(inFolder.Commands));
    }

    [Fact]
    public async Task A_holders_name_cannot_break_out_of_the_diagram()
    {
        var lead = _world.Grant("lead");
        lead["metadata"]!["annotations"]![Grant.HolderAnnotation] = "a\"] --> <b>`x`";
        _world.Grant("github:acme/shop", by: "lead", parent: lead);
        Assert.Contains(
            """n1["a#34;#93; --#62; #60;b#62;#96;x#96;"]""",
            (await Check([Deployment()])).Ends(0, "allowed").Summary
        );
    }

    [Fact]
    public async Task A_large_run_stays_within_GitHubs_limits_and_says_what_it_cut()
    {
        var step = (
            await Check([.. Enumerable.Range(0, 2000).Select(n => Pod(name: $"{new string('p', 200)}{n}"))])
        ).Ends(1, "denied");
        Assert.Equal(10, step.Commands.Count(command => command.StartsWith("::error ", StringComparison.Ordinal)));
        Assert.StartsWith("::notice title=PolicyGate::Left out: 1990 annotations of 2000", step.Commands[10]);
        Assert.InRange(Encoding.UTF8.GetByteCount(step.Summary), 1, 1 << 20);
        Assert.Matches(@"(?s)Left out, .*: \d+ objects\..*Left out, .*: \d+ findings\.", step.Summary);
        Assert.Equal(2000, step.Report.At("results").GetArrayLength());
    }

    [Theory]
    [InlineData("refs/heads/main", 0, "allowed")]
    [InlineData("refs/heads/other", 1, "denied")]
    public async Task Approving_annotates_the_files_and_judges_the_tokens(string branch, int exit, string verdict)
    {
        await using var github = await LocalGitHub.Start();
        (_job.Shell, github.Edit) = (github.Job(_job.Shell), claims => claims.With("ref", branch));
        _world
            .Set("github", github.Settings.ToText())
            .Grant("github:acme/shop", "{context: {github:ref: refs/heads/main}}");
        (await Check([Deployment()], "approve-grant: g1")).Ends(exit, verdict);
        Assert.Contains("policygate.dev/presentation: eyJ", _job.Workspace.Read("web.yaml"));
        (await Check([Deployment()], "approve-grant: none")).Ends(2, "error").Log.Says("there is no grant");
    }

    [Theory]
    [InlineData(503, 0, "allowed", 6)]
    [InlineData(403, 2, "error", 1)]
    public async Task Approving_repeats_a_request_after_a_fault_that_may_pass(
        int status,
        int exit,
        string verdict,
        int requests
    )
    {
        await using var github = await ApprovingGitHub();
        var count = 0;
        github.Fault = _ => ++count % 2 == 1 ? status : null;
        (await Check([Deployment()], "approve-grant: g1")).Ends(exit, verdict);
        Assert.Equal(requests, count);
    }

    [Fact]
    public async Task Approving_gets_its_tokens_and_the_issuers_keys_through_the_runners_proxy()
    {
        await using var github = await ApprovingGitHub();
        var issuer = new Uri(github.Url);
        using var proxy = new LocalProxy(issuer.Port);
        _job.Shell = _job.Shell.With("https_proxy", proxy.Url).With("no_proxy", "").With("NO_PROXY", "");
        (await Check([Deployment()], "approve-grant: g1")).Ends(0, "allowed");
        Assert.Equal(Enumerable.Repeat($"CONNECT {issuer.Authority} HTTP/1.1", 2), proxy.Requests);
    }

    private async Task<LocalGitHub> ApprovingGitHub()
    {
        var github = await LocalGitHub.Start();
        _job.Shell = github.Job(_job.Shell);
        _world.Set("github", github.Settings.ToText()).Grant("github:acme/shop");
        return github;
    }

    private Task<Step> Check(JsonObject[] objects, string with = "")
    {
        _job.Workspace.Write("policy.yaml", _world.ToYaml());
        _job.Workspace.Write("web.yaml", objects);
        return _job.Uses($"{{manifests: web.yaml, policy: policy.yaml, namespace: shop, {with}}}");
    }
}
