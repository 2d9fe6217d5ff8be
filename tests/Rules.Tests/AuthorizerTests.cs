using PolicyGate.Engine.Health;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Requests;
using static PolicyGate.Fixtures.NativeObjects;
using static PolicyGate.Rules.Tests.Offline;

namespace PolicyGate.Rules.Tests;

public class AuthorizerTests
{
    private const string MayScale = "authorizer.requestResource.check('scale-far').allowed()";

    private readonly World _world = new World().Set("protect", "[]");

    [Theory]
    [InlineData(
        "authorizer.requestResource.check('get')",
        "{group: apps, version: '*', resource: deployments, subresource: '', namespace: shop, name: web, verb: get}"
    )]
    [InlineData(
        "authorizer.group('').resource('pods').subresource('log').namespace('n').name('p')"
            + ".labelSelector('a=b').check('list')",
        "{group: '', version: '*', resource: pods, subresource: log, namespace: 'n', name: p, verb: list, "
            + "labelSelector: {rawSelector: a=b}}"
    )]
    public void A_question_becomes_a_review_of_the_requester(string check, string attributes)
    {
        var spec = Asked(check);
        Assert.Equal("alice", spec.Text("user"));
        Assert.Equal(Yaml(attributes).ToText(), spec.At("resourceAttributes").GetRawText());
    }

    [Fact]
    public void A_service_account_is_asked_about_with_its_own_groups()
    {
        var spec = Asked("authorizer.serviceAccount('shop', 'robot').path('/metrics').check('get')");
        Assert.Equal("system:serviceaccount:shop:robot", spec.Text("user"));
        Assert.Equal(["system:serviceaccounts", "system:serviceaccounts:shop"], spec.At("groups").Texts());
        Assert.Equal("/metrics", spec.At("nonResourceAttributes").Text("path"));
    }

    [Theory]
    [InlineData(MayScale)]
    [InlineData("!" + MayScale)]
    public void A_review_that_fails_denies_whichever_answer_the_rule_looks_for(string when)
    {
        _world.Rule("asks", $"{{deny: [{{when: \"{when}\"}}]}}");
        var decision = _world.Decide(
            Requests.Write(Deployment(), null, new("alice", [])),
            new Reviewer(new(default, "it is down"))
        );
        Assert.Equal("rule_error", decision.Verdict());
        Assert.Contains("alice may scale-far deployments.apps web in shop: it is down", decision.Findings[0].Message);
    }

    [Fact]
    public void A_review_that_fails_is_not_excused_by_the_stored_object_or_by_a_custom_kind()
    {
        _world.Rule(
            "asks",
            "{deny: [{when: \"object.metadata.labels.exists(key, !authorizer.requestResource.check(key).allowed())\"}]}"
        );
        var stored = Deployment().With("metadata.labels.old", "x");
        var rollout = stored.With("apiVersion", "argoproj.io/v1alpha1").With("kind", "Rollout");
        Request[] requests =
        [
            Requests.Write(stored.With("metadata.labels.new", "x"), stored, new("alice", [])),
            Requests.Write(rollout, null, new("alice", [])),
        ];

        Assert.All(
            requests,
            request => Assert.False(_world.Decide(request, new Reviewer(new(default, "it is down"))).Allowed)
        );
    }

    [Fact]
    public void The_webhook_needs_to_create_reviews_only_if_a_rule_asks()
    {
        bool Needs() =>
            AccessCheck.Needs(_world.Snapshot, false).Exists(need => need.Kind.Name == "subjectaccessreview");
        _world.Rule("plain", NoPrivileged);
        Assert.False(Needs());
        _world.Rule("asks", $"{{deny: [{{when: \"{MayScale}\"}}]}}");
        Assert.True(Needs());
    }

    [Theory]
    [InlineData("Deny", "Error")]
    [InlineData("Warn", "Warning")]
    public void Offline_only_the_objects_whose_verdict_depends_on_it_are_undecided(string action, string severity)
    {
        var rule = Yaml($"{{enforcement: {action}, deny: [{{when: \"object.spec.replicas > 3 && !{MayScale}\"}}]}}");
        var binding = Binding($"[{action}]");
        JsonObject[][] policies =
        [
            [PolicyDocument.Write("DenyRule", "small", rule)],
            [NativePolicyOf($"{MayScale} || object.spec.replicas <= 3").With("spec.failurePolicy", "Ignore"), binding],
            [NativePolicyOf().WithYaml("spec.matchConditions", $"[{{name: a, expression: \"!{MayScale}\"}}]"), binding],
        ];
        foreach (var files in policies)
        {
            Assert.Equal("allowed", Verdict(Deployment(3), files));
            var result = Check(Deployment(5), files);
            var finding = Assert.Single(result.Findings).Finding;
            Assert.Equal(("undecided", "small", severity), (finding.Code, finding.Rule, $"{finding.Severity}"));
            Assert.Equal(action == "Deny", result.IsUndecided);
        }
    }

    [Fact]
    public void An_object_that_something_else_denies_is_denied() =>
        Assert.True(
            Check(
                Deployment(),
                [NativePolicyOf(MayScale).WithYaml("spec.validations.1", "{expression: 'false'}"), Binding()]
            )
                is { Allowed: false, IsUndecided: false }
        );

    private JsonElement Asked(string check)
    {
        var when = $"cel.bind(d, {check}, d.allowed() && d.errored() && d.reason() + d.error() == 'ab')";
        _world.Rule("asks", $"{{deny: [{{when: \"{when}\"}}]}}");
        var reviewer = new Reviewer(new(Yaml("{allowed: true, reason: a, evaluationError: b}").ToElement()));
        Assert.Equal(
            "rule_denied",
            _world.Decide(Requests.Write(Deployment(), null, new("alice", [])), reviewer).Verdict()
        );
        return JsonElement.Parse(Assert.Single(reviewer.Questions).Spec);
    }

    private sealed class Reviewer(LookupResult answer) : IFacts
    {
        public HashSet<AccessQuestion> Questions { get; } = [];

        public LookupResult Find(ObjectKey key) => default;

        public LookupResult Review(AccessQuestion question)
        {
            Questions.Add(question);
            return answer;
        }
    }
}
