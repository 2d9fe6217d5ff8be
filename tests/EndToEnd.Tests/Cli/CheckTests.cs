using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.EndToEnd.Tests.Cli;

public sealed class CheckTests : IDisposable
{
    private const string AsAlice = "--policy policy.yaml -n shop --as alice --now 2027-01-01T00:00:00Z";

    private readonly Scratch _scratch = new();
    private readonly World _world = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task The_vectors_of_another_implementation_hold()
    {
        var vectors = Repository.Outside("../vectors");
        Assert.SkipWhen(vectors is null, Repository.NoOutsideData);
        var command =
            $"check {Repository.Outside("manifests/online-boutique.yaml")} --policy {vectors}/policy.yaml -n shop --as alice --now 2026-12-20T01:28:10Z -o json";
        var report = (await _scratch.Run(command)).Exits(1).Json;
        Assert.Equal("""{"allowed":11,"denied":1,"skipped":23}""", report.At("summary").ToNode()!.ToText());

        var byVerdict = report.At("results").Items().ToLookup(result => result.At("allowed").IsTrue());
        Assert.Equal(
            ("k8s://eu/shop/deployment.apps/redis-cart", "bind_violated"),
            (byVerdict[false].Single().Text("resource"), Codes(byVerdict[false].Single()))
        );
        Assert.All(
            byVerdict[true],
            result =>
                Assert.Equal(
                    ("sha256:807b13f29ae9ee8aac10fee7edc9e4bb86ff199ffa5acd9e985211b811d28e6c", 5),
                    (result.Text("grantRef"), result.At("bindSnapshot").At("maxReplicas").Whole())
                )
        );

        var revoked = (await _scratch.Run($"{command} --policy {vectors}/revocation.yaml")).Exits(1).Json;
        Assert.Equal(Enumerable.Repeat("revoked", 12), revoked.At("results").Items().Select(Codes));
    }

    [Fact]
    public async Task A_denial_points_at_the_offending_line()
    {
        _world.Grant(bind: "{maxReplicas: 5}");
        _scratch.Write("deploy/nested/web.yml", "# web\n" + YamlWriter.Write(Deployment(12)));
        _scratch.Write("deploy/README.md", "not a manifest");
        (await Check("deploy"))
            .Exits(1)
            .Says(
                "deploy/nested/web.yml:18  denied  deployment.apps/web in shop\n  bind_violated: alice may run at most 5"
            );

        var result = (await Check("deploy -o json")).Json.At("results")[0];
        Assert.Equal(
            (2, 18, "error"),
            (
                result.At("line").Whole(),
                result.At("findings")[0].At("line").Whole(),
                result.At("findings")[0].Text("severity")
            )
        );
        Assert.Equal(JsonValueKind.Null, result.At("grantRef").ValueKind);
    }

    [Fact]
    public async Task An_earlier_state_makes_it_an_update()
    {
        _scratch.Write("old.yaml", Deployment(3));
        (await Check("- --old old.yaml", Deployment(2))).Succeeds().Says("starts nothing new");
        (await Check("- --old old.yaml", Deployment(4))).Exits(1).Says("deploy:scale");
        (await Check("- --old old.yaml", Deployment(3, name: "other"))).Exits(1).Says("deploy:create");
    }

    [Fact]
    public async Task Groups_and_service_accounts_are_as_the_api_server_makes_them()
    {
        _world.Grant("group:system:serviceaccounts:ci");
        _world.Grant("group:devs");
        _scratch.Write("policy.yaml", _world.ToYaml());
        _scratch.Write("web.yaml", Deployment());
        foreach (
            var (who, exit) in new[]
            {
                ("--as sa:ci/bot", 0),
                ("--as system:serviceaccount:other:bot", 1),
                ("--as bob --as-group devs", 0),
                ("", 1),
            }
        )
        {
            (await _scratch.Run($"check web.yaml --policy policy.yaml -n shop --now 1798761600 {who}")).Exits(exit);
        }
    }

    [Fact]
    public async Task Objects_later_in_the_input_inform_earlier_ones()
    {
        _world.Set(
            "protect",
            "[{namespaceSelector: {matchLabels: {tier: prod}}}, {namespaces: ['-'], kinds: [widget.example.org]}]"
        );
        var definition = Yaml(
            "{apiVersion: apiextensions.k8s.io/v1, kind: CustomResourceDefinition, metadata: {name: w}, spec: {group: example.org, scope: Cluster, names: {kind: Widget}}}"
        );
        var widget = Yaml("{apiVersion: example.org/v1, kind: Widget, metadata: {name: w}}");
        (await Check("-", Pod(), widget, definition, Yaml("{apiVersion: v1, kind: Namespace, metadata: {name: shop}}")))
            .Exits(1)
            .Says("k8s://eu/-/widget.example.org/w")
            .Says("0 allowed, 1 denied, 3 skipped");
    }

    [Fact]
    public async Task An_unusable_grant_is_set_aside_and_any_other_unusable_document_stops_the_run()
    {
        _world.Add(_world.Grant().With("spec.claim.payload.bnid", 1));
        (await Check("-", Deployment()))
            .Succeeds()
            .Says("is set aside: spec.claim.payload.bnid: unknown field; did you mean \"bind\"?");
        _world.Bundle(1, [], by: "thief");
        Assert.Matches(@"policy\.yaml:\d+: spec.signature: no key of", (await Check("-", Deployment())).Exits(2).Error);
    }

    [Fact]
    public async Task A_policy_file_that_was_left_empty_is_warned_of()
    {
        _scratch.Write("policy.yaml", _world.ToYaml());
        _scratch.Write("revocations.yaml", "");
        _scratch.Write("none.yaml", "# There are none.\n");
        var run = await _scratch.Shell.Run(
            $"check - {AsAlice} --policy revocations.yaml --policy none.yaml",
            YamlWriter.Write(Deployment())
        );
        Assert.DoesNotContain("none.yaml", run.Says("revocations.yaml: is empty").Error);
    }

    [Theory]
    [InlineData("check missing.yaml " + AsAlice, "missing.yaml: no such file")]
    [InlineData("check web.yaml --policy web.yaml", "no policy")]
    [InlineData("check web.yaml", "--policy")]
    [InlineData("check web.yaml --policy policy.yaml --now tomorrow", "--now: expected a time")]
    [InlineData("check web.yaml --policy policy.yaml -n Shop", "not a namespace's name")]
    [InlineData("check web.yaml --policy policy.yaml -o xml", "xml")]
    [InlineData("check - --policy -", "only once")]
    [InlineData("chek", "chek")]
    public async Task What_cannot_be_decided_exits_2_with_no_verdict(string command, string message)
    {
        _scratch.Write("policy.yaml", _world.ToYaml());
        _scratch.Write("web.yaml", Deployment());
        Assert.Equal("", (await _scratch.Run(command)).Exits(2).Says(message).Output);
    }

    [Theory]
    [InlineData("web.yaml broken.yaml")]
    [InlineData("web.yaml --old broken.yaml")]
    public async Task A_broken_file_exits_2_after_the_other_verdicts(string arguments)
    {
        _scratch.Write("web.yaml", Deployment());
        _scratch.Write("broken.yaml", "a: [\n");
        (await Check(arguments)).Exits(2).Says("denied  deployment.apps/web").Says("broken.yaml:");
    }

    [Fact]
    public async Task With_no_object_it_exits_2_after_listing_what_it_passed_over()
    {
        _scratch.Write("deploy/settings.yaml", "colour: blue\n");
        _scratch.Write("empty.yaml", "# nothing\n");
        (await Check("deploy")).Exits(2).Says("deploy/settings.yaml  not judged  other_tool").Says("no manifest");
        (await Check("empty.yaml")).Exits(2).Says("no manifest");
    }

    [Fact]
    public async Task Text_from_a_manifest_cannot_start_a_line_or_move_the_cursor() =>
        (await Check("-", Pod(name: "a\n\e[1Aallowed"))).Exits(1).Says(@"pod/a\u000a\u001b[1Aallowed");

    [Fact]
    public async Task Colour_is_for_a_terminal_that_wants_it()
    {
        Assert.SkipUnless(
            OperatingSystem.IsLinux() && Programs.Find("script") is not null,
            "This needs util-linux's script to make a terminal."
        );
        _scratch.Write("web.yaml", Deployment());
        Assert.DoesNotContain("\e[", (await Check("web.yaml")).All);
        string[] onTerminal = ["-qec", $"'{Shell.PolicyGate}' check web.yaml {AsAlice}", "/dev/null"];
        var shell = _scratch.Shell.With("TERM", "xterm");
        Assert.Contains("\e[31mdenied", (await shell.Run("script", onTerminal)).Output);
        Assert.DoesNotContain(
            "\e[31m",
            (await shell.With("NO_COLOR", "1").Run("script", onTerminal)).Says("denied").Output
        );
    }

    private static string Codes(JsonElement result) =>
        string.Join(' ', result.At("findings").Items().Select(finding => finding.Text("code")));

    private Task<Outcome> Check(string arguments, params JsonObject[] input)
    {
        _scratch.Write("policy.yaml", _world.ToYaml());
        return _scratch.Run($"check {arguments} {AsAlice}", input.Length == 0 ? null : YamlWriter.Write(input));
    }
}
