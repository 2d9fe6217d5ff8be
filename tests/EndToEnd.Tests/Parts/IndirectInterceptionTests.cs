using CsCheck;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Operator.Registration;
using PolicyGate.Webhook.Reviews;
using static PolicyGate.EndToEnd.Tests.Parts.MatchConditionTests;

namespace PolicyGate.EndToEnd.Tests.Parts;

/// <summary>The entry for bindings and /status, whose conditions only a server from 1.28 evaluates.</summary>
public class IndirectInterceptionTests
{
    private readonly World _world = new World()
        .Set("protect.0", "{namespaces: [shop, rec], actions: [deploy:delete], annotations: ['a.*/b*c', '*.io/*']}")
        .Set("schedulers", "[volcano]");

    [Theory]
    [InlineData("{namespaces: [a]}", true, "Fail bindings pods/binding")]
    [InlineData("{namespaces: [a]}", false, "Ignore bindings pods/binding")]
    [InlineData("{namespaces: [a], kinds: [Job], actions: [deploy:delete]}", true, "Fail cronjobs/status jobs/status")]
    [InlineData("{namespaces: ['-'], kinds: [Node], actions: [deploy:delete]}", true, "Fail nodes/status")]
    [InlineData("{namespaces: ['-'], kinds: [Node], actions: [deploy:delete]}", false, "")]
    [InlineData("{namespaces: [a], kinds: [thing.example.org], actions: [deploy:delete]}", true, "")]
    public void It_fails_closed_only_where_conditions_keep_the_control_plane_out(
        string protection,
        bool conditionsWork,
        string expected
    )
    {
        var entry = new WebhookEntries(
            Yaml("{failurePolicy: Fail}").ToElement(),
            new(_world.Set("protect.0", protection).Snapshot),
            BuiltInKinds.Plural
        )
            .For(conditionsWork)
            .Select(each => each.ToElement())
            .FirstOrDefault(each => each.Text("name") == "indirect.gate.policygate.dev");
        var resources = entry.At("rules").Items().SelectMany(rule => rule.At("resources").Texts());
        Assert.Equal(expected, string.Join(' ', resources.Prepend(entry.Text("failurePolicy"))));
    }

    [Fact]
    public void The_server_sends_exactly_the_writes_to_status_that_need_a_grant()
    {
        var annotations = Gen.Select(
            Seeded.Any("a.x/bc", "a./b-c", "ax/bc", "a.x/bcd", "k.io/a", "deployment.kubernetes.io/revision", "note"),
            Seeded.Any("1", "2", null)
        );
        var users = Seeded.Any("bob", "system:node:n1", Requests.ControllerPrefix + "deployment-controller");
        var sent = 0;
        Gen.Select(annotations, annotations, Gen.Int[0, 4], users)
            .Holds(
                500,
                each =>
                {
                    var ((oldName, oldValue), (name, value), owners, user) = each;
                    var next = Deployment().Annotated(name, value);
                    var review = Review("apps", "deployments", "status", "UPDATE", user)
                        .With(
                            "request.object",
                            owners > 0 ? next : next.WithYaml("metadata.ownerReferences", "[{uid: u}]")
                        )
                        .With("request.oldObject", Deployment().Annotated(oldName, oldValue));
                    sent += IsSentIfDenied(review) ? 1 : 0;
                }
            );
        Assert.InRange(sent, 50, 200);
    }

    [Theory]
    [InlineData("system:kube-scheduler", false)]
    [InlineData("volcano", false)]
    [InlineData("bob", true)]
    public void No_schedulers_binding_is_sent(string user, bool sent) =>
        Assert.All(
            [Review("", "pods", "binding", "CREATE", user), Review("", "bindings", null, "CREATE", user)],
            review => Assert.Equal(sent, IsSentIfDenied(review.WithYaml("request.object", "{metadata: {name: web}}")))
        );

    [Theory]
    [InlineData("changes/binding")]
    [InlineData("changes/status-gains-owner")]
    public void What_a_recent_server_recorded_is_sent_and_denied(string name)
    {
        Assert.SkipWhen(RecordedReviews.Folder is null, Repository.NoOutsideData);
        Assert.True(IsSentIfDenied(RecordedReviews.Read(name)));
    }

    private static JsonObject Review(
        string group,
        string resource,
        string? subResource,
        string operation,
        string user
    ) =>
        Yaml($"{{request: {{name: web, namespace: shop, operation: {operation}, kind: {{kind: Binding}}}}}}")
            .WithYaml("request.resource", $"{{group: '{group}', resource: {resource}}}")
            .With("request.subResource", subResource)
            .WithYaml("request.userInfo", $"{{username: '{user}', groups: [system:nodes]}}");

    /// <summary>Whether the conditions hold. They must hold just where the engine denies.</summary>
    private bool IsSentIfDenied(JsonObject json)
    {
        var (snapshot, review) = (_world.Snapshot, json.ToElement());
        var results = new Interception(snapshot)
            .Indirect.Conditions()
            .Select(condition => Variables.Compile(condition!["expression"].Text()!).Program!)
            .Select(program => bool.Parse(program.Evaluate(new Sent(review.At("request"))).ToString()))
            .ToList();
        Assert.Equal(_world.Decide(ReviewReader.Read(review, snapshot, out _)!).Allowed, results.Contains(false));
        return !results.Contains(false);
    }
}
