using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.EndToEnd.Tests.Installing;

[Collection(typeof(InstalledClusterTests))]
public class ExpressionTests(InstalledCluster cluster)
{
    private Installed Gate => cluster.Gate;

    [Fact]
    public async Task The_webhook_asks_RBAC_with_the_charts_role_and_a_mistyped_rule_is_warned_of_and_runs()
    {
        var rule = PolicyDocument.Write(
            "DenyRule",
            "asks",
            Yaml(
                """
                match: {kinds: [configmap], namespaces: [scanned]}
                deny:
                  - when: has(object.imutable)
                  - when: object.data.all(verb, authorizer.requestResource.check(verb).allowed()) == false
                    message: RBAC says no.
                  - when: authorizer.serviceAccount('scanned', 'nobody').path('/metrics').check('get').allowed()
                """
            )
        );
        (await Gate.Plane.Apply("", rule)).Succeeds().Says("Warning: unknown_field").Says("did you mean 'immutable'?");
        Assert.Contains("1:12: ConfigMap has no field", (await Gate.Reaches(rule, "Registered")).GetRawText());
        (await Gate.Plane.Kubectl("-n scanned create role maker --verb create --resource configmaps")).Succeeds();
        (await Gate.Plane.Kubectl("-n scanned create rolebinding maker --role maker --group makers")).Succeeds();

        Task<Outcome> Create(string who, params IEnumerable<string> verbs) =>
            Gate.Plane.Kubectl(
                $"--as {who} -n scanned create configmap probe --dry-run=server"
                    + string.Concat(verbs.Select(verb => $" --from-literal {verb}=x"))
            );
        const string Maker = "dave --as-group makers";
        await Wait.Until(async () => (await Create(Maker, "create", "delete")).All.Contains("RBAC says no."));
        (await Create(Maker, "create")).Succeeds();
        (await Create("alice", "create", "delete")).Succeeds();
        (await Create("alice", Enumerable.Range(0, 40).Select(n => $"verb{n}")))
            .IsDenied("rule_error")
            .Says("32 questions");

        (await Gate.Plane.Kubectl("delete denyrule asks")).Succeeds();
        await Wait.Until(async () => (await Create(Maker, "delete")).Exit == 0);
    }
}
