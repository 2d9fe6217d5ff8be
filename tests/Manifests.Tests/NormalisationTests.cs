using CsCheck;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Content;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Schemas;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Manifests.Checking;

namespace PolicyGate.Manifests.Tests;

public class NormalisationTests
{
    private static IEnumerable<Manifest> Samples =>
        ManifestReader.ReadFile(Repository.PathOf("tests/Manifests.Tests/Objects/kinds.yaml"));

    [Fact]
    public void Check_gives_each_file_the_digest_that_the_first_release_signed()
    {
        List<(string? Signed, string Computed)> digests = [];
        new ManifestCheck(Checks.Policy(""), Requester.Nobody, "shop", Checks.Now)
        {
            Recorder = (request, decision) =>
            {
                var digest = ObjectContent.DigestOf(ObjectContent.Version1(request.Workload));
                digests.Add((request.Workload.Metadata.At("annotations").Text("signed"), $"d{digest.Hex[..16]}"));
                return decision;
            },
        }.Run(Samples, []);
        Assert.Equal(19, digests.Count);
        Assert.All(digests, pair => Assert.Equal(pair.Signed, pair.Computed));
    }

    [Fact]
    public void Nothing_that_the_server_adds_changes_the_current_digest() =>
        Assert.All(Samples, file => Assert.Equal(DigestOf(file.Written), DigestOf(Checks.Created(file, "shop"))));

    [Theory]
    [InlineData("Service", "spec.internalTrafficPolicy", "Local")]
    [InlineData("Service", "spec.clusterIP", "None")]
    [InlineData("Service", "spec.ipFamilyPolicy", "PreferDualStack")]
    [InlineData("Service", "spec.newerThanOurSchema", "false")]
    [InlineData("Pod", "spec.resources.requests", "{cpu: 1m}")]
    [InlineData("Pod", "spec.automountServiceAccountToken", "false")]
    [InlineData(
        "Pod",
        "spec.topologySpreadConstraints.0.labelSelector.matchExpressions",
        "[{key: release, operator: Exists}]"
    )]
    [InlineData("Role", "rules.0.resourceNames", "['']")]
    [InlineData("NetworkPolicy", "spec.ingress.0.from", "[{namespaceSelector: {}}]")]
    [InlineData("NetworkPolicy", "spec.policyTypes", "[Egress]")]
    [InlineData("LimitRange", "spec.limits.0.default", "{cpu: 1}")]
    [InlineData("PersistentVolumeClaim", "spec.storageClassName", "''")]
    public void What_is_no_default_changes_it(string kind, string path, string value)
    {
        var sample = Samples.First(each => each.Root.Text("kind") == kind).ToJson();
        Assert.NotEqual(DigestOf(sample.ToElement()), DigestOf(sample.WithYaml(path, value).ToElement()));
    }

    [Fact]
    public void Every_default_names_a_field_of_a_type_that_some_kind_has()
    {
        HashSet<Schema> reached = [];
        HashSet<string> fields = [];
        void Visit(Schema schema)
        {
            if (!reached.Add(schema))
                return;
            if (schema.Items is { } items)
                Visit(items);
            foreach (var (name, field) in schema.Fields)
            {
                var key = Defaults.Of(schema).Key;
                fields.UnionWith([$"{schema.Name} {name}", $"{key} {name}"]);
                fields.UnionWith((field.Schema.Items ?? field.Schema).Fields.Keys.Select(own => $"{key}.{name} {own}"));
                Visit(field.Schema);
            }
        }

        foreach (var version in BuiltInSchemas.Kinds.SelectMany(kind => kind.Versions))
            Visit(version.Schema);
        var table = JsonElement.Parse(
            File.ReadAllText(Repository.PathOf("src/Kubernetes/Content/defaults.json")),
            new() { CommentHandling = JsonCommentHandling.Skip }
        );
        Assert.Empty(
            table
                .Members()
                .SelectMany(type => type.Value.Members(), (type, each) => $"{type.Name} {each.Name.TrimEnd('?')}")
                .Except(fields)
        );
        Assert.Contains(
            $"Kubernetes {BuiltInSchemas.Release}.",
            File.ReadLines(Repository.PathOf("src/Kubernetes/Schemas/built-in.txt")).First()
        );
    }

    [Fact]
    public void For_any_object_of_any_kind_defaults_are_filled_once_and_change_no_digest()
    {
        var versions = BuiltInSchemas.Kinds.SelectMany(kind => kind.Versions, (kind, version) => (kind, version));
        Gen.Select(Seeded.Any([.. versions]), Gen.Int)
            .Holds(
                1500,
                drawn =>
                {
                    var ((kind, version), random) = (drawn.Item1, new Random(drawn.Item2));
                    var written = Arbitrary(version.Schema, random, 0)!
                        .AsObject()
                        .With("apiVersion", version.ApiVersion)
                        .With("kind", kind.Name);
                    var once = written.DeepClone().AsObject();
                    RoundTrip.Apply(once, version.Schema);
                    var twice = once.DeepClone().AsObject();
                    RoundTrip.Apply(twice, version.Schema);
                    Assert.Equal(CanonicalJson.Of(once), CanonicalJson.Of(twice));
                    Assert.Equal(Current(written), Current(once));

                    Checks.Server.AddTo(Kind.Of(kind.Group, kind.Name), twice, once.ToElement(), Requester.Nobody);
                    Assert.True(twice["metadata"] is not JsonObject metadata || metadata.ContainsKey("uid"));
                }
            );
    }

    private static Digest DigestOf(JsonElement content) =>
        ObjectContent.DigestOf(new Workload(Kind.Of(content), content));

    private static string Current(JsonObject content) =>
        System.Text.Encoding.UTF8.GetString(
            CanonicalJson.Of(ObjectContent.Of(new(Kind.Of(content.ToElement()), content.ToElement())))
        );

    /// <summary>Some of a type's fields, often empty, and now and then of the wrong type.</summary>
    private static JsonNode? Arbitrary(Schema schema, Random random, int depth)
    {
        if (depth > 0 && random.Next(40) == 0)
            return new JsonNode?[] { null, "text", 7, new JsonArray(), new JsonObject() }[random.Next(5)];
        var count = depth > 8 ? 0 : random.Next(3);
        return schema.Type switch
        {
            SchemaType.Object => new JsonObject(
                from field in schema.Fields
                where depth <= 8 && random.Next(depth < 2 ? 4 : 8) < 3
                select KeyValuePair.Create(field.Key, Arbitrary(field.Value.Schema, random, depth + 1))
            ),
            SchemaType.Map => new JsonObject(
                from key in new[] { "cpu", "hugepages-2Mi" }.Take(count)
                select KeyValuePair.Create(key, Arbitrary(schema.Items!, random, depth + 1))
            ),
            SchemaType.List => new JsonArray(
                [.. Enumerable.Range(0, count).Select(_ => Arbitrary(schema.Items!, random, depth + 1))]
            ),
            SchemaType.Integer or SchemaType.IntOrString or SchemaType.Number => count,
            SchemaType.Quantity => new JsonNode[] { 0, 0.5, "1024Mi" }[count],
            SchemaType.Boolean => count == 0,
            _ => new[] { "", "Container", "None" }[count],
        };
    }
}
