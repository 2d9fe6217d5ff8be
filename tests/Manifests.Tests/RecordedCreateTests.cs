using System.Text.RegularExpressions;
using PolicyGate.Engine.Linting;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Content;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Manifests.Tests;

/// <summary>Compares files with the reviews that Kubernetes 1.36 sent for them.</summary>
public partial class RecordedCreateTests
{
    /// <summary>The server drops its field, whose feature gate is off. Others keep it.</summary>
    private const string Gated = "creates/statefulset-max-unavailable";

    public RecordedCreateTests() => Assert.SkipWhen(RecordedReviews.Folder is null, Repository.NoOutsideData);

    private static IEnumerable<string> Creates =>
        RecordedReviews.Names.Where(name => name.StartsWith("creates/", StringComparison.Ordinal));

    [Fact]
    public void Each_file_and_its_review_have_one_content_digest() =>
        Assert.Equal(
            [Gated],
            Creates.Where(name =>
                ObjectContent.DigestOf(new Workload(FileOf(name).Kind, FileOf(name).Admitted))
                != ObjectContent.DigestOf(new Workload(FileOf(name).Kind, ObjectOf(name)))
            )
        );

    [Fact]
    public void Check_sees_each_file_as_admission_did_apart_from_generated_values() =>
        Assert.All(
            Creates.Where(name => name != Gated),
            name => Assert.Equal(Comparable(ObjectOf(name)), Comparable(Checks.Created(FileOf(name), "rec")))
        );

    [Fact]
    public void Every_object_that_the_server_sent_fits_its_schema_and_lacks_no_default() =>
        Assert.All(
            from name in RecordedReviews.Names
            from field in new[] { "object", "oldObject" }
            select RecordedReviews.Read(name).ToElement().At("request").At(field),
            sent =>
            {
                if (BuiltInKinds.Describe(Kind.Of(sent))?.SchemaOf(sent.Text("apiVersion")) is not { } schema)
                    return;
                Assert.Empty(ObjectLint.Of(sent, new()));
                var again = sent.ToNode()!.AsObject();
                RoundTrip.Apply(again, schema);
                Assert.Equal(Body(sent.ToNode()!.AsObject()), Body(again));
            }
        );

    private static Manifest FileOf(string name) =>
        ManifestReader.ReadFile(Path.Combine(RecordedReviews.Folder!, name + ".yaml")).Single();

    private static JsonElement ObjectOf(string name) => RecordedReviews.Read(name)["request"]!["object"]!.ToElement();

    /// <summary>The server sets these two after it fills defaults.</summary>
    private static string Body(JsonObject content) =>
        Sorted(content.With("metadata", null).With("status", null))!.ToText(true);

    private static string Comparable(JsonElement content) =>
        Generated()
            .Replace(Sorted(content.ToNode()!.AsObject().With("metadata.managedFields", null))!.ToText(true), "?");

    private static JsonNode? Sorted(JsonNode? node) =>
        node switch
        {
            JsonObject map => new JsonObject(
                map.OrderBy(entry => entry.Key, StringComparer.Ordinal)
                    .Select(entry => KeyValuePair.Create(entry.Key, Sorted(entry.Value)))
            ),
            JsonArray list => new JsonArray([.. list.Select(Sorted)]),
            _ => node?.DeepClone(),
        };

    [GeneratedRegex(
        """[0-9a-f-]{36}|20\d\d-\d\d-\S+Z|(?<=(kube-api-access|migrate)-)\w{5}"""
            + """|(10\.96|192\.0)\.[\d.]+|(?<=odePort": )\d+"""
    )]
    private static partial Regex Generated();
}
