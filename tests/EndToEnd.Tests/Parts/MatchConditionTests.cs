using PolicyGate.Cel.Compilation;
using PolicyGate.Cel.Evaluation;
using PolicyGate.Cel.Values;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Operator.Registration;
using PolicyGate.Webhook.Reviews;

namespace PolicyGate.EndToEnd.Tests.Parts;

/// <summary>Evaluates the registration's CEL as an API server does. It must skip just what the engine always allows.</summary>
public class MatchConditionTests
{
    private const string Account = Requests.ControllerPrefix;

    internal static readonly CelEnvironment Variables = new(["request", "object", "oldObject"]);

    private static readonly string[] Kinds =
    [
        "Pod",
        "ReplicaSet",
        "Job",
        "Secret",
        "ServiceAccount",
        "ConfigMap",
        "Node",
        "Namespace",
        "ClusterRole",
        "ClusterRoleBinding",
        "EndpointSlice",
        "PersistentVolumeClaim",
        "ResourceClaim",
        "CertificateSigningRequest",
    ];

    private static readonly string[] Users =
    [
        "alice",
        "ci-1",
        "system:apiserver",
        "system:kube-controller-manager",
        "system:kube-scheduler",
        "system:node:n1",
        "system:bootstrap:a",
        Account + "generic-garbage-collector",
        Account + "job-controller",
        Account + "ttl-controller",
        Account + "legacy-service-account-token-cleaner",
        Account + "clusterrole-aggregation-controller",
    ];

    private static readonly string[] Bodies =
    [
        "{metadata: {}}",
        "{metadata: {finalizers: [a]}}",
        "{metadata: {annotations: {a: b}}, status: {a: 1}}",
        "{metadata: {labels: {endpointslice.kubernetes.io/managed-by: endpointslice-controller.k8s.io}}}",
        "{metadata: {}, spec: {nodeName: n1}}",
        "{metadata: {}, spec: {}, imagePullSecrets: [{name: a}]}",
        "{metadata: {}, type: kubernetes.io/service-account-token}",
        "{metadata: {}, type: kubernetes.io/service-account-token, data: {a: b}}",
    ];

    private readonly World _world = new World()
        .Set("protect", $"[{{namespaces: ['*'], kinds: [{string.Join(',', Kinds)}], actions: [deploy:delete]}}]")
        .Set("exempt", "{namespaces: ['openshift-*', free], users: ['ci-*'], groups: ['ops:*']}");

    [Fact]
    public void The_server_and_the_engine_agree_on_random_requests()
    {
        var random = new Random(20270101);
        T Any<T>(params T[] choices) => choices[random.Next(choices.Length)];
        JsonObject Review()
        {
            var (kind, operation) = (BuiltInKinds.Parse(Any(Kinds))!.Value, Any("CREATE", "UPDATE", "DELETE"));
            var name = Any("n1", "default", "edit", "kube-root-ca.crt", "cluster-info", "openshift-a", null);
            var space = Any("shop", "kube-system", "kube-public", "openshift-a", "openshift", "free");
            return Yaml($"{{request: {{operation: {operation}}}}}")
                .WithYaml("request.kind", $"{{group: '{kind.Group}', kind: {kind.Name}}}")
                .WithYaml("request.resource", $"{{group: '{kind.Group}', resource: {BuiltInKinds.Plural(kind)}}}")
                .With("request.name", name)
                .With(
                    "request.namespace",
                    kind == Kind.Namespace ? name
                        : BuiltInKinds.IsClusterScoped(kind) ? null
                        : space
                )
                .With("request.subResource", Any(null, null, null, null, "scale"))
                .With("request.userInfo.username", Any(Users))
                .WithYaml(
                    "request.userInfo.groups",
                    Any("null", "[system:nodes]", "[system:bootstrappers, ops]", "[a]", "[a, 'ops:eu']")
                )
                .With("request.object", operation == "DELETE" ? null : Yaml(Any(Bodies)))
                .With("request.oldObject", operation == "CREATE" ? null : Yaml(Any(Bodies)));
        }

        Assert.InRange(CountSkipped(Enumerable.Range(0, 10_000).Select(_ => Review())), 1, 9_999);
    }

    [Fact]
    public void They_agree_on_what_a_recent_server_sent()
    {
        Assert.SkipWhen(RecordedReviews.Folder is null, Repository.NoOutsideData);
        Assert.NotEqual(0, CountSkipped(RecordedReviews.Names.Select(RecordedReviews.Read)));
    }

    [Theory]
    [InlineData("a') || true || ('")]
    [InlineData("a\" \\ \\' \n\t é 😀 \u2028 '''")]
    public void A_name_stays_one_string(string name)
    {
        _world.Policy = _world
            .Policy.With("spec.exempt.users", new JsonArray(name))
            .With("spec.exempt.groups", new JsonArray(name + "*"));
        var review = WebhookProcess.Review(Pod());
        Assert.Equal(0, CountSkipped([review.WithYaml("request.userInfo.groups", "[a]")]));
        Assert.Equal(1, CountSkipped([review.With("request.userInfo.username", name)]));
        Assert.Equal(1, CountSkipped([review.With("request.userInfo.groups", new JsonArray(name + "b"))]));
    }

    [Theory]
    [InlineData(true, "gate")]
    [InlineData(false, "gate roles.gate")]
    public void Nothing_fails_open_where_the_server_has_match_conditions(bool conditionsWork, string failClosed)
    {
        _world
            .Set("protect", "[]")
            .Rule("bindings", "{match: {kinds: [ClusterRoleBinding, RoleBinding]}, deny: [{when: 'true'}]}");
        var entries = new WebhookEntries(
            Yaml("{failurePolicy: Fail}").ToElement(),
            new(_world.Snapshot),
            BuiltInKinds.Plural
        )
            .For(conditionsWork)
            .ToLookup(
                entry => entry["failurePolicy"].Text(),
                entry => entry["name"].Text()!.Replace(".policygate.dev", "")
            );
        Assert.Equal((failClosed, conditionsWork), (string.Join(' ', entries["Fail"]), !entries["Ignore"].Any()));
        Assert.Equal(
            1,
            CountSkipped([
                WebhookProcess.Review(
                    Yaml("{apiVersion: rbac.authorization.k8s.io/v1, kind: ClusterRoleBinding}"),
                    "system:apiserver"
                ),
            ])
        );
    }

    private int CountSkipped(IEnumerable<JsonObject> reviews)
    {
        var snapshot = _world.Snapshot;
        var programs = new Interception(snapshot)
            .Conditions()
            .Select(condition => Variables.Compile(condition!["expression"].Text()!))
            .Select(result => result.Program ?? throw new InvalidOperationException($"{result.Error}"))
            .ToList();
        return reviews
            .Select(review => review.ToElement())
            .Count(review =>
            {
                var results = programs.ConvertAll(program =>
                    program.Evaluate(new Sent(review.At("request"))).ToString()
                );
                Assert.True(
                    results.TrueForAll(result => result is "true" or "false"),
                    $"{Prose.List(results)} for {review}"
                );
                var request = ReviewReader.Read(review, snapshot, out _)!;
                var isAllowed = snapshot.Policy!.Exempts(request) || ControlPlaneUpkeep.Covers(request);
                Assert.True(isAllowed == results.Contains("false"), $"The engine says {isAllowed} for {review}");
                return isAllowed;
            });
    }

    internal sealed class Sent(JsonElement request) : CelActivation
    {
        public override CelValue Resolve(int slot) =>
            (slot == 0 ? request : request.At(Variables.Variables[slot])) is var value && value.Exists()
                ? CelValue.FromJson(value)
                : CelValue.FromJson(JsonElement.Parse("null"));
    }
}
