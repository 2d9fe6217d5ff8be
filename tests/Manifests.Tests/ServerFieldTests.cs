using PolicyGate.Kubernetes.Requests;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Syntax;
using static PolicyGate.Manifests.Tests.Checks;

namespace PolicyGate.Manifests.Tests;

/// <summary>What rules see of a file.</summary>
public class ServerFieldTests
{
    private const string BarePod =
        "{apiVersion: v1, kind: Pod, metadata: {name: a}, spec: {containers: [{name: c, image: i}]}}";

    private const string Bucket = "{apiVersion: example.com/v1, kind: Bucket, metadata: {name: a}, spec: {extra: 1}}";

    [Theory]
    [InlineData("v1 Service", "spec: {type: LoadBalancer, ports: [{port: 80}]}", "object.spec.ports[0].nodePort > 0")]
    [InlineData("v1 Service", "spec: {type: ExternalName}", "!has(object.spec.clusterIP)")]
    [InlineData("v1 Service", "spec: {ipFamilies: [IPv6]}", "ip(object.spec.clusterIP).family() == 6")]
    [InlineData("v1 ResourceQuota", "spec: {hard: {pods: 10}}", "object.spec.hard.pods == '10'")]
    [InlineData("v1 Namespace", "status: {phase: Terminating}", "object.status.phase == 'Active'")]
    [InlineData("v1 Secret", "data: {a: \"aG\\nk=\"}", "object.data.a == 'aGk='")]
    [InlineData("v1 ConfigMap", "later: {empty: []}", "object.later.empty == [] && !has(object.metadata.generation)")]
    [InlineData("rbac.authorization.k8s.io/v1 Role", "rules: [{resourceNames: []}]", "object.rules[0].size() == 1")]
    [InlineData("networking.k8s.io/v1 NetworkPolicy", "spec: {egress: [{}]}", "'Egress' in object.spec.policyTypes")]
    [InlineData("storage.k8s.io/v1 StorageClass", "provisioner: a", "object.reclaimPolicy == 'Delete'")]
    [InlineData("example.com/v1 Bucket", "spec: {a: []}", "object.spec.a == [] && object.metadata.generation == 1")]
    public void An_object_has_what_the_server_gives_it(string type, string fields, string expression) =>
        Assert.True(
            Holds(expression, $"apiVersion: {type.Replace(" ", "\nkind: ")}\nmetadata: {{name: a}}\n{fields}")
        );

    [Fact]
    public void A_pod_has_a_token_unless_its_account_says_otherwise()
    {
        const string Account =
            "{apiVersion: v1, kind: ServiceAccount, metadata: {name: default}, automountServiceAccountToken: false}";
        const string HasToken = "has(object.spec.volumes)";
        Assert.True(Holds(HasToken, BarePod));
        Assert.False(Holds(HasToken, Join(Account, BarePod)));
        Assert.False(Holds(HasToken, BarePod, others: Account));
    }

    [Fact]
    public void An_update_keeps_what_the_server_gave_the_stored_object()
    {
        const string Stored = """
            {apiVersion: v1, kind: Service, metadata: {name: a, uid: real, creationTimestamp: "2020-01-01T00:00:00Z"},
             spec: {type: NodePort, clusterIP: 10.0.0.7, ports: [{port: 80, nodePort: 31000}]}}
            """;
        Assert.True(
            Holds(
                "object.metadata.uid == 'real' && object.metadata.creationTimestamp.startsWith('2020')"
                    + " && object.spec.clusterIP == '10.0.0.7' && object.spec.ports[0].nodePort == 31000",
                "{apiVersion: v1, kind: Service, metadata: {name: a}, spec: {type: NodePort, ports: [{port: 81}]}}",
                old: Stored
            )
        );
        Assert.True(Holds("object.metadata.generation == 2", Bucket, old: Bucket.Replace("1}", "2}")));
    }

    [Fact]
    public void A_missing_ceiling_is_not_taken_for_zero() =>
        Assert.Contains(
            "spec.maxReplicas",
            Assert.Throws<InputException>(() => Autoscaler(1).With("spec.maxReplicas", null).Admitted()).Message
        );

    [Fact]
    public void A_receipt_gets_no_stand_in()
    {
        List<JsonElement> recorded = [];
        new ManifestCheck(Policy(Rule("{}")), Requester.Nobody, "shop", Now)
        {
            Recorder = (request, decision) =>
            {
                recorded.Add(request.Workload.Metadata);
                return decision;
            },
        }.Run(ManifestReader.Read("f", BarePod), []);
        Assert.Equal("""{"name":"a","namespace":"shop"}""", recorded.Single().GetRawText());
    }

    [Fact]
    public void A_definition_gives_defaults_and_prunes_wherever_it_stands()
    {
        const string Seen = "object.spec == {'public': true, 'rules': [{'port': 80}]}";
        var definition = Definition(
            "public: {type: boolean, default: true}, rules: {type: array, default: [{}], "
                + "items: {type: object, properties: {port: {type: integer, default: 80}}}}"
        );
        Assert.False(Holds(Seen, Bucket));
        Assert.True(Holds(Seen, Bucket, others: definition));
        Assert.True(Holds(Seen, Join(Bucket, definition)));
        Assert.True(Holds($"old{char.ToUpperInvariant(Seen[0])}{Seen[1..]}", Join(Bucket, definition), old: Bucket));
    }

    [Fact]
    public void A_definition_that_the_change_updates_hides_none_of_its_new_fields() =>
        Assert.True(
            Holds("has(object.spec.extra)", Join(Definition("extra: {type: integer}"), Bucket), Definition(""))
        );

    [Fact]
    public void Defaults_within_defaults_cannot_grow_without_bound()
    {
        var properties = "";
        for (var i = 0; i < 12; i++)
        {
            properties =
                $"a: {{type: array, default: [{string.Join(", ", Enumerable.Repeat("{}", 50))}], "
                + $"items: {{type: object, properties: {{{properties}}}}}}}";
        }

        var error = Assert.Single(Run(Bucket, Definition(properties)).Errors);
        Assert.Equal("f:1: the defaults of its definition come to more than 3 MiB (error)", error.ToString());
    }

    internal static string Definition(string properties) =>
        $$"""
            apiVersion: apiextensions.k8s.io/v1
            kind: CustomResourceDefinition
            metadata: {name: buckets.example.com}
            spec:
              group: example.com
              scope: Namespaced
              names: {kind: Bucket, plural: buckets}
              versions:
                - name: v1
                  served: true
                  schema:
                    openAPIV3Schema:
                      type: object
                      properties:
                        spec: {type: object, properties: { {{properties}} } }
            """;
}
