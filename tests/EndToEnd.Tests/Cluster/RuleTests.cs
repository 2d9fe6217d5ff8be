using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.EndToEnd.Tests.Cluster;

[Collection(typeof(GatedClusterTests))]
public class RuleTests(GatedCluster cluster)
{
    [Fact]
    public async Task A_waiver_admits_one_image_and_its_pods_and_once_expired_only_the_pods()
    {
        var team = await TeamWithRule("{}");
        (await team.Apply("alice", Privileged())).IsDenied("rule_denied").Says("policygate grant waive");

        JsonObject Waiver(int seconds) =>
            cluster.World.Grant(
                bind: $"{{rules: [{team.Name}], purpose: devices, images: ['agent:1']}}",
                action: "policy:waive",
                resource: team.Resource,
                edit: claim => claim.With("exp", DateTimeOffset.UtcNow.ToUnixTimeSeconds() + seconds)
            );
        var lasting = Waiver(3600);
        await cluster.Publish(lasting);
        (await team.Apply("alice", Privileged())).Succeeds().Says("Warning: waived");
        var second = Privileged()
            .WithYaml(
                "spec.template.spec.containers.1",
                "{name: other, image: other, securityContext: {privileged: true}}"
            );
        (await team.Apply("alice", second)).IsDenied("container other");
        await team.HasPods(1);

        (await cluster.Plane.Kubectl($"delete grant {lasting["metadata"]!["name"]}")).Succeeds();
        await cluster.Publish(Waiver(3));
        await cluster.Webhook.Settles(WebhookProcess.Review(Privileged(), space: team.Name), "rule_denied");
        (await team.Kubectl("alice", "rollout restart deployment web")).IsDenied("expired");
        var before = await team.Pods();
        (await team.Kubectl("alice", "delete pods --all")).Succeeds();
        await team.HasPods(1);
        Assert.NotEqual(before, await team.Pods());
    }

    [Fact]
    public async Task A_rule_that_matches_only_pods_cannot_be_dodged_with_a_deployment()
    {
        var team = await TeamWithRule("{kinds: [pod]}");
        (await team.Apply("alice", Privileged())).Succeeds();
        await Wait.Until(async () =>
            (await team.Kubectl("alice", "get replicasets -o yaml")).Output.Contains("rule_denied")
        );
        Assert.Empty(await team.Pods());
    }

    [Fact]
    public async Task A_rule_that_does_not_compile_is_refused() =>
        (
            await cluster.Plane.Apply(
                "",
                PolicyDocument.Write("DenyRule", "typo", Yaml("{deny: [{when: 'objet.kind == 1'}]}"))
            )
        ).IsDenied("does not compile: 1:1");

    private async Task<Team> TeamWithRule(string match)
    {
        var team = await cluster.NewTeam();
        await team.Grant();
        var spec = Yaml(NoPrivileged).WithYaml("match", match).WithYaml("match.namespaces", $"[{team.Name}]");
        (await cluster.Plane.Apply("", PolicyDocument.Write("DenyRule", team.Name, spec))).Succeeds();
        await cluster.Webhook.Settles(WebhookProcess.Review(Privileged("Pod"), space: team.Name), "rule_denied");
        return team;
    }
}
