using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.EndToEnd.Tests.Installing;

[Collection(typeof(InstalledClusterTests))]
public class DeadPolicyTests(InstalledCluster cluster)
{
    private Installed Gate => cluster.Gate;

    [Fact]
    public async Task A_rule_is_not_ready_until_it_can_take_effect_and_an_export_shows_check_its_kind()
    {
        var definition = CustomKinds
            .Definition("dead.example.com/v1", "Crate", "crates")
            .WithYaml(
                "spec.versions.0.schema.openAPIV3Schema",
                "{type: object, properties: {open: {type: boolean, default: true, description: Long.}}}"
            );
        (await Gate.Plane.Apply("", definition)).Succeeds();
        (await Gate.Plane.Kubectl("wait --for condition=Established crd/crates.dead.example.com")).Succeeds();

        var plural = Rule("crates.dead.example.com");
        (await Gate.Plane.Apply("", plural)).Succeeds().Says("unknown_kind");
        Assert.Contains("Did you mean \"crate.dead.example.com\"?", MessageOf(await Gate.Reaches(plural, "UnknownKind")));
        await cluster.Apply(Rule("MutatingWebhookConfiguration"), "NotEnforced");
        var partly = await cluster.Apply(Rule("crate.dead.example.com, box.dead.example.com"), "Registered");
        Assert.Contains("Warning: unknown_kind: The cluster serves no kind box.dead.example.com.", MessageOf(partly));

        using var scratch = new Scratch();
        await scratch.Ok($"export --kubeconfig {Gate.Plane.Kubeconfig} --out policy");
        Assert.DoesNotContain("Long.", scratch.Read("policy/customresourcedefinitions.yaml"));
        var crate = Yaml("{apiVersion: dead.example.com/v1, kind: Crate, metadata: {name: a}}");
        (await scratch.Run("check - --policy policy -n shop", crate.ToText())).Exits(1).Says("rule_denied");
        await Wait.Until(async () =>
            (await Gate.Plane.Apply("-n shop --dry-run=server", crate)).All.Contains("rule_denied")
        );
        (await Gate.Plane.Kubectl("delete denyrule dead")).Succeeds();
    }

    private static JsonObject Rule(string kinds) =>
        PolicyDocument.Write(
            "DenyRule",
            "dead",
            Yaml($"{{match: {{kinds: [{kinds}]}}, deny: [{{when: 'dyn(object).?open.orValue(false)'}}]}}")
        );

    private static string? MessageOf(JsonElement status) => status.At("conditions")[0].Text("message");
}
