using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Rules.DenyRules;

namespace PolicyGate.Engine.Tests.Decisions;

public class CustomWorkloadTests
{
    private const string Good = "{spec: {containers: [{name: app, image: 'registry.example/shop/a:1'}]}}";
    private const string Bad =
        "{spec: {hostPID: true, containers: [{name: app, image: other, securityContext: {privileged: true}}]}}";
    private const string JobSet = "jobset.x-k8s.io JobSet";
    private const string Workers = "leaderworkerset.x-k8s.io LeaderWorkerSet";
    private const string Knative = "serving.knative.dev Service";
    private const string Fleet = "example.org Fleet";
    private const string FleetController =
        "[{user: fleets, owners: [fleet.example.org], writes: [Pod], templates: ["
        + "{path: 'spec.pools[*].pod', replicas: 'spec.pools[*].size'}, {path: spec.admin, replicas: spec.admins}]}]";

    private readonly World _world = new World().Set("controllers", FleetController);

    public static TheoryData<string, string, string, int?> Layouts =>
        new()
        {
            { "argoproj.io Rollout", "{template: BAD}", "spec.template.spec", 1 },
            {
                "argoproj.io Experiment",
                "{templates: [{template: GOOD}, {replicas: 2, template: BAD}]}",
                "spec.templates[1].template.spec",
                3
            },
            {
                JobSet,
                "{replicatedJobs: [{template: {spec: {template: GOOD}}},"
                    + " {replicas: 2, template: {spec: {parallelism: 3, template: BAD}}}]}",
                "spec.replicatedJobs[1].template.spec.template.spec",
                7
            },
            {
                Workers,
                "{replicas: 2, leaderWorkerTemplate: {size: 4, leaderTemplate: BAD, workerTemplate: GOOD}}",
                "spec.leaderWorkerTemplate.leaderTemplate.spec",
                8
            },
            { "keda.sh ScaledJob", "{jobTargetRef: {template: BAD}}", "spec.jobTargetRef.template.spec", 100 },
            { Knative, "{template: BAD}", "spec.template.spec", null },
            { "apps.kruise.io CloneSet", "{replicas: 4, template: BAD}", "spec.template.spec", 4 },
            { "apps.kruise.io DaemonSet", "{template: BAD}", "spec.template.spec", null },
            {
                "apps.kruise.io AdvancedCronJob",
                "{template: {broadcastJobTemplate: {spec: {template: BAD}}}}",
                "spec.template.broadcastJobTemplate.spec.template.spec",
                null
            },
            {
                "apps.kruise.io UnitedDeployment",
                "{replicas: 6, template: {cloneSetTemplate: {spec: {template: BAD}}}}",
                "spec.template.cloneSetTemplate.spec.template.spec",
                6
            },
            { Fleet, "{pools: [{size: 2, pod: GOOD}, {size: 3, pod: BAD}]}", "spec.pools[1].pod.spec", 5 },
            { Fleet, "{pools: [{pod: BAD}]}", "spec.pools[0].pod.spec", null },
            { Fleet, $"{{admins: 2, admin: {Bad[7..^1]}}}", "spec.admin", 2 },
        };

    [Theory]
    [MemberData(nameof(Layouts))]
    public void Rules_and_binds_reach_each_template(string type, string spec, string path, int? pods)
    {
        var content = Custom(type, spec);
        _world.Set("protect.0.kinds", $"[{Kind.Of(content.ToElement())}]");
        _world.Grant(bind: "{images: ['registry.example/shop/*']}");
        _world.Grant("user:enough", $"{{maxReplicas: {pods ?? 1000}}}");
        _world.Grant("user:short", $"{{maxReplicas: {pods - 1 ?? 0}}}");
        Assert.Equal(pods is null ? "unenforceable_bind" : "allowed", _world.Create(content, "enough").Verdict());
        Assert.Equal(pods is null ? "unenforceable_bind" : "bind_violated", _world.Create(content, "short").Verdict());

        _world.Rule("a", NoPrivileged);
        _world.Rule("b", "{deny: [{when: 'podSpec.?hostPID.orValue(false)'}]}");
        Assert.Equal(
            [
                $"bind_violated {path}.containers[0].image",
                $"rule_denied {path}.containers[0].securityContext.privileged",
                $"rule_denied {path}.hostPID",
            ],
            _world.Create(content).Findings.Select(finding => $"{finding.Code} {finding.Field}")
        );
    }

    [Theory]
    [MemberData(nameof(Layouts))]
    public void An_image_policy_reaches_each_template(string type, string spec, string path, int? _)
    {
        _world.Add(
            PolicyDocument.Write(
                "ImagePolicy",
                "signed",
                Yaml("{images: [other], authorities: [{keyless: {issuer: 'https://ci.example', subject: a}}]}")
            )
        );
        var finding = Assert.Single(_world.Create(Custom(type, spec), space: "free").Findings);
        Assert.Equal((Codes.ImageUnverifiable, $"{path}.containers[0].image"), (finding.Code, $"{finding.Field}"));
    }

    [Theory]
    [InlineData("max-scale", "3", "allowed")]
    [InlineData("maxScale", "4", "bind_violated")]
    [InlineData("max-scale", "0", "unenforceable_bind")]
    public void A_knative_service_runs_up_to_its_max_scale(string name, string value, string verdict)
    {
        _world.Set("protect.0.kinds", "[service.serving.knative.dev]").Grant(bind: "{maxReplicas: 3}");
        var service = Custom(Knative, "{template: GOOD}")
            .With("spec.template.metadata.annotations.autoscaling|knative|dev/" + name, value);
        Assert.Equal(verdict, _world.Create(service).Verdict());
    }

    [Theory]
    [InlineData(2, "allowed")]
    [InlineData(3, "bind_violated")]
    public void Scaling_groups_counts_their_pods(int groups, string verdict)
    {
        var kind = KnownLayouts.LeaderWorkerSet;
        _world.Set("protect.0.kinds", $"[{kind}]").Grant(bind: "{maxReplicas: 8}");
        _world.Known[new(kind, "shop", "web")] = Custom(
                Workers,
                "{leaderWorkerTemplate: {size: 4, workerTemplate: GOOD}}"
            )
            .ToElement();
        var scale = Requests.Sub(kind, "scale", Operation.Update, $"{{spec: {{replicas: {groups}}}}}");
        Assert.Equal(verdict, _world.Decide(scale).Verdict());
    }

    [Fact]
    public void A_fault_of_the_whole_object_is_reported_once_and_a_selector_picks_templates()
    {
        _world.Rule("named", "{deny: [{when: \"object.metadata.name == 'web'\"}]}");
        _world.Rule("picked", Yaml(NoPrivileged).WithYaml("match.objectSelector", "{matchLabels: {a: b}}").ToText());
        var fleet = Custom(Fleet, "{pools: [{pod: BAD}, {pod: BAD}]}").With("spec.pools.1.pod.metadata.labels.a", "b");
        Assert.Equal(
            ["metadata.name", "spec.pools[1].pod.spec.containers[0].securityContext.privileged"],
            _world.Create(fleet, space: "free").Findings.Select(finding => $"{finding.Field}")
        );
    }

    [Fact]
    public void An_owner_excuses_its_pods_violation_and_not_an_error_that_only_warned()
    {
        _world.Rule("privileged", NoPrivileged);
        var fleet = Custom(Fleet, "{pools: [{pod: GOOD}, {pod: BAD}]}").With("metadata.uid", "u");
        _world.Known[new(Kind.Of(fleet.ToElement()), "shop", "web")] = fleet.ToElement();
        var pod = Wrap("Pod", "web-1", Yaml(Bad)["spec"]!.AsObject())
            .WithYaml(
                "metadata.ownerReferences",
                "[{apiVersion: example.org/v1, kind: Fleet, name: web, uid: u, controller: true}]"
            );
        Assert.Equal("allowed", _world.Create(pod, "fleets").Verdict());

        _world.Rule("fails", "{deny: [{when: 'object.spec.template.spec.hostIPC'}]}");
        var finding = Assert.Single(_world.Create(Custom(Fleet, "{pools: [{pod: GOOD}]}"), space: "free").Findings);
        Assert.Equal((Codes.RuleError, Severity.Warning), (finding.Code, finding.Severity));
        Assert.Equal("rule_error", _world.Create(pod, "fleets").Verdict());
    }

    [Fact]
    public void Too_many_templates_are_refused_by_a_rule_that_names_the_kind()
    {
        _world.Rule("privileged", Yaml(NoPrivileged).WithYaml("match.kinds", "[fleet.example.org]").ToText());
        string With(int count) =>
            _world
                .Create(
                    Custom(Fleet, $"{{pools: [{string.Join(',', Enumerable.Repeat("{pod: GOOD}", count))}]}}"),
                    space: "free"
                )
                .Verdict();
        Assert.Equal(("allowed", "rule_error"), (With(100), With(101)));
    }

    [Theory]
    [InlineData("[thing.example.org]", "containers.size() > 3", true)]
    [InlineData("[Service]", "podSpec != null", true)]
    [InlineData("[thing.example.org]", "object.spec.?containers.hasValue()", false)]
    [InlineData("[fleet.example.org, rollout.argoproj.io, Service]", "containers.size() > 3", false)]
    public void A_rule_that_reads_pods_where_none_are_known_warns(string kinds, string when, bool warns)
    {
        var rule = (DenyRule)
            _world.Read(_world.Rule("r", $"{{match: {{kinds: {kinds}}}, deny: [{{when: '{when}'}}]}}"));
        Assert.Equal(warns, UnseenPods.Of(rule, _world.Snapshot.Controllers.Conventions).Any());
        var decision = _world.Create(Custom("example.org Thing", "{pod: BAD}"));
        Assert.Equal(
            warns && kinds.Contains("thing") ? [(Codes.NotEnforced, Severity.Warning)] : [],
            decision.Findings.Select(finding => (finding.Code, finding.Severity))
        );
    }

    [Theory]
    [InlineData("{path: 'spec.pools[0].pod'}", "expected a path")]
    [InlineData("{path: spec.pod, replicas: 'spec.pools[*].size'}", "only for the lists that path goes through")]
    [InlineData("{path: spec.pod, kind: other.example.org}", "a custom kind among the owners")]
    public void A_path_that_cannot_work_is_refused(string template, string problem)
    {
        var policy = _world.Policy.WithYaml("spec.controllers.0.templates", $"[{template}]");
        Assert.Contains(problem, DocumentTypes.Read(policy.ToElement()).Problems[0].ToString());
    }

    private static JsonObject Custom(string type, string spec) =>
        Yaml($"{{apiVersion: {type.Split(' ')[0]}/v1, kind: {type.Split(' ')[1]}, metadata: {{name: web}}}}")
            .WithYaml("spec", spec.Replace("GOOD", Good).Replace("BAD", Bad));
}
