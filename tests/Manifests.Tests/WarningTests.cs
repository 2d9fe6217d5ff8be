using PolicyGate.Engine.Linting;
using PolicyGate.Formats.Findings;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Manifests.Linting;
using static PolicyGate.Manifests.Tests.Checks;

namespace PolicyGate.Manifests.Tests;

/// <summary>Objects that rules would not see as they were meant, and policies that cannot take effect.</summary>
public class WarningTests
{
    private static readonly string Buckets = ServerFieldTests.Definition("public: {type: boolean}");

    [Theory]
    [InlineData("v1 Deployment", 1, "Did you mean Deployment in apps/v1?")]
    [InlineData("app/v1 Deployment", 1, "Did you mean Deployment in apps/v1?")]
    [InlineData("apps/v1 Deploymnet", 2, "Did you mean Deployment in apps/v1?")]
    [InlineData("apps/v1 Deployments", 2, "Did you mean Deployment in apps/v1?")]
    [InlineData("v1 configmap", 2, "Did you mean ConfigMap in v1?")]
    [InlineData("v2 ConfigMap", 1, "Did you mean ConfigMap in v1?")]
    [InlineData("core/v1 ConfigMap", 1, "Did you mean ConfigMap in v1?")]
    [InlineData("rbac.authorisation.k8s.io/v1 Role", 1, "Did you mean Role in rbac.authorization.k8s.io/v1?")]
    [InlineData("rbac.k8s.io/v1 Role", 1, "Did you mean Role in rbac.authorization.k8s.io/v1?")]
    [InlineData("batch/v1 Nothing", 2, "as of Kubernetes 1.36.")]
    [InlineData("example.com/v1 Buckt", 2, "Did you mean Bucket in example.com/v1?")]
    [InlineData("example.com/v2 Bucket", 1, "Did you mean Bucket in example.com/v1?")]
    [InlineData("exmple.com/v1 Bucket", 1, "Did you mean Bucket in example.com/v1?")]
    public void A_mistyped_kind_is_named_though_it_is_skipped(string type, int line, string hint)
    {
        var report = Run(Typed(type), Buckets);
        var warning = Assert.Single(report.Warnings);
        Assert.Equal((1, Codes.UnknownKind, line), (report.Skipped, warning.Code, warning.Line));
        Assert.EndsWith(hint, warning.Message);
    }

    [Theory]
    [InlineData("serving.knative.dev/v1 Service")]
    [InlineData("crd.projectcalico.org/v1 NetworkPolicy")]
    [InlineData("scheduling.x-k8s.io/v1alpha1 PodGroup")]
    [InlineData("snapshot.storage.k8s.io/v1 VolumeSnapshot")]
    [InlineData("example.com/v1 Basket")]
    [InlineData("policy/v1beta1 PodSecurityPolicy")]
    [InlineData("networking.k8s.io/v1beta1 Ingress")]
    public void Another_projects_kind_is_not(string type) => Assert.Empty(Run(Typed(type), Buckets).Warnings);

    [Fact]
    public void An_unknown_field_is_named_at_its_line_with_the_likely_one()
    {
        var report = Run(
            """
            apiVersion: v1
            kind: Pod
            metadata: {name: a}
            spec:
              hostPID: "true"
              containers:
                - name: c
                  image: i
                  securitycontext: {}
                  privileged: true
            """,
            Rule("{}", "false")
        );
        Assert.Equal(
            [
                "5 type_mismatch: The API server takes \"spec.hostPID\" only as true or false.",
                "9 unknown_field: Kubernetes 1.36 has no field \"spec.containers[0].securitycontext\". "
                    + "Did you mean \"securityContext\"?",
                "10 unknown_field: Kubernetes 1.36 has no field \"spec.containers[0].privileged\". "
                    + "Does it belong under \"securityContext\"?",
            ],
            report.Results.Single().Findings.Select(placed => $"{placed.Line} {placed.Finding.Headline}")
        );
        Assert.Equal((1, 3), (report.Allowed, report.WarningCount));
    }

    [Fact]
    public void A_field_that_a_definition_prunes_is_named() =>
        Assert.EndsWith(
            "drops it and no rule sees it. Did you mean \"public\"?",
            Run(Typed("example.com/v1 Bucket") + "\nspec: {pubic: true}", Buckets).Warnings.Single().Message
        );

    [Theory]
    [InlineData("{kinds: [certificates.cert-manager.io]}", "Did you mean \"certificate.cert-manager.io\"?")]
    [InlineData("{kinds: [clusterpolicies.kyverno.io]}", "Did you mean \"clusterpolicy.kyverno.io\"?")]
    [InlineData("{kinds: [buckets.example.com]}", "That is a resource's plural name.")]
    [InlineData("{kinds: [bucket.exmple.com]}", "Did you mean \"bucket.example.com\"?")]
    [InlineData("{kinds: [ingres.networking.k8s.io]}", "Did you mean \"ingress.networking.k8s.io\"?")]
    [InlineData("{kinds: [Service, MutatingWebhookConfiguration]}", "Kubernetes sends no mutatingwebhookconfiguration")]
    [InlineData("{kinds: [Lease]}", "Leases are never sent")]
    [InlineData("{kinds: [Grant]}", "No rule or grant applies")]
    [InlineData("{kinds: [Node], operations: [CONNECT]}", "only CONNECT")]
    [InlineData("{kinds: [Pod]}", "matches Pods and no workload")]
    public void A_rule_that_cannot_take_effect_says_so(string match, string words)
    {
        var warning = Assert.Single(Warnings(Join(Rule(match), Buckets)));
        Assert.Equal((5, Severity.Warning), (warning.Line, warning.Severity));
        Assert.Contains(words, warning.Message);
    }

    [Theory]
    [InlineData("{}")]
    [InlineData("{kinds: [Pod, Deployment]}")]
    [InlineData("{kinds: [Pod], operations: [CONNECT]}")]
    [InlineData("{kinds: [prometheus.monitoring.coreos.com, gatewayclass.gateway.networking.k8s.io]}")]
    [InlineData("{kinds: [securitycontextconstraints.security.openshift.io, k8slabels.constraints.gatekeeper.sh]}")]
    public void One_that_can_does_not(string match) => Assert.Empty(Warnings(Rule(match)));

    [Fact]
    public void An_object_shows_whether_a_name_is_a_kind_or_a_plural()
    {
        Assert.Empty(Warnings(Rule("{kinds: [pilots.example.com]}"), Typed("example.com/v1 Pilots")));
        Assert.Single(Warnings(Rule("{kinds: [repos.example.com]}"), Typed("example.com/v1 Repo")));
    }

    [Fact]
    public void Discovery_settles_it_for_the_groups_that_it_answered_for()
    {
        var kinds = new KnownKinds();
        kinds.Discover("example.com", [(Kind.Of("example.com", "Mouse"), "mice")]);
        string? WhyDead(string names) =>
            KindLint.WhyAllDead(Policy(Rule($"{{kinds: [{names}]}}")).Documents.Single(), kinds)?.Message;

        Assert.EndsWith("Did you mean \"mouse.example.com\"?", WhyDead("mice.example.com"));
        Assert.Null(WhyDead("mice.example.com, mouse.example.com"));
        Assert.Null(WhyDead("mice.other.example"));
    }

    [Fact]
    public void A_protected_kind_is_checked_too()
    {
        var world = new World().Set("protect", "[{namespaces: [shop], kinds: [certificates.cert-manager.io]}]");
        Assert.Equal(Codes.UnknownKind, Warnings(world.Policy.ToJsonString()).Single().Code);
    }

    [Theory]
    [InlineData("kyverno.io/v1 ClusterPolicy", "PolicyGate does not enforce the ClusterPolicy \"a\" of kyverno.io/v1.")]
    [InlineData("admissionregistration.k8s.io/v1 MutatingAdmissionPolicy", "PolicyGate does not enforce")]
    [InlineData("v1 ConfigMap", "is no policy, and no policy reads it.")]
    [InlineData("v1 Namespace", null)]
    [InlineData("kustomize.config.k8s.io/v1beta1 Kustomization", null)]
    public void A_document_that_is_not_enforced_is_named(string type, string? words) =>
        Assert.Equal(
            words is null ? [] : [true],
            Warnings(Typed(type)).Select(warning => warning.Message.Contains(words!, StringComparison.Ordinal))
        );

    [Fact]
    public void The_shipped_policies_and_real_manifests_raise_no_warning()
    {
        Assert.Empty(PolicyLint.Run([Repository.PathOf("policies")], null, Now, 0).Findings);
        string[] examples = [Repository.PathOf("examples/pod-security"), Repository.PathOf("examples/native-policy")];
        Assert.Equal(0, PolicyLint.Run(examples, null, Now, 0).Count(Severity.Warning));
        string?[] folders =
        [
            Repository.PathOf("examples/shop/deploy"),
            Repository.Outside("manifests"),
            Repository.Outside("pod-security"),
        ];
        Assert.All(
            InputFiles
                .Expand(folders.OfType<string>(), skipHidden: true)
                .SelectMany(file => ManifestReader.ReadFile(file)),
            manifest => Assert.Empty(ObjectLint.Of(manifest.Written, new()))
        );
    }

    private static string Typed(string type) => $"apiVersion: {type.Replace(" ", "\nkind: ")}\nmetadata: {{name: a}}";
}
