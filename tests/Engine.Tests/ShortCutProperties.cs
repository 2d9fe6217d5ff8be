using System.Text;
using CsCheck;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Engine.Tests;

/// <summary>Each short cut for a large policy gives what the plain way gives.</summary>
public class ShortCutProperties
{
    [Fact]
    public void A_resource_tree_finds_what_trying_every_pattern_finds()
    {
        var pattern = Seeded
            .Any("a", "ab", "b", "a*", "ab*", "*")
            .Array[1, 4]
            .Select(parts => ResourcePattern.Parse("k8s://" + string.Join('/', parts))!);
        var resource = Seeded
            .Any("a", "ab", "abc", "b", "a*")
            .Array[4]
            .Select(parts => new ResourceId(parts[0], parts[1], parts[2], parts[3]));
        Gen.Select(pattern.Array[0, 400], resource)
            .Holds(
                300,
                each =>
                {
                    var (patterns, asked) = each;
                    var (tree, found) = (new ResourceTree<int>(), new List<int>());
                    foreach (var (index, one) in patterns.Index())
                        tree.Add(one, index);
                    tree.Collect(asked, found);
                    Assert.Equal(
                        Enumerable.Range(0, patterns.Length).Where(i => patterns[i].Covers(asked)),
                        found.Order()
                    );
                }
            );
    }

    [Fact]
    public void A_bundle_gives_each_tokens_entries_in_order_and_no_others()
    {
        var world = new World();
        Gen.Int[0, 300]
            .Array[0, 600]
            .Holds(
                10,
                ids =>
                {
                    var entries = ids.Select(
                        (id, place) => world.Entry("token", $"Token-{id}").With("reason", $"{place}")
                    );
                    var content = ((SignedBundle)world.Read(world.Bundle(1, [.. entries]))).Content;
                    Assert.Equal(ids.Length, content.Count);
                    for (var id = 0; id <= 300; id++)
                    {
                        Assert.Equal(
                            ids.Index().Where(each => each.Item == id).Select(each => $"{each.Index}"),
                            content.OfToken($"tOKEN-{id}").Select(entry => entry.Reason)
                        );
                    }
                }
            );
    }

    [Theory]
    [InlineData("""  "revocations" : [ @ , @ ]  """, 2)]
    [InlineData("""  "revoc\u0061tions": [@], "metadata": {"revocations": 1}""", 1)]
    [InlineData("""  "revocations": [@], "revocations": []""", null)]
    [InlineData("""  "revocations": [], "revocations": [@]""", null)]
    [InlineData("""  "revocations": {}, "revocations": [@]""", null)]
    [InlineData("""  "revocations": [@, null]""", null)]
    [InlineData("""  "revocations": [@,]""", null)]
    [InlineData("""  "revocations": [@]} {""", null)]
    [InlineData(
        """  "revocations": [{"id": "abcd", "id": "efgh", "category": "key", "revokedAt": "2027-01-01T00:00:00Z"}]""",
        null
    )]
    [InlineData(
        """  "revocations": [{"id": "abc\ud800", "category": "key", "revokedAt": "2027-01-01T00:00:00Z"}]""",
        null
    )]
    public void A_bundle_read_entry_by_entry_still_has_one_reading(string list, int? count)
    {
        var text =
            $$"""{"schemaVersion": "1.0.0", "issuer": "a:b", "issuedAt": "2027-01-01T00:00:00Z", "sequence": 1, {{list}}}""";
        List<Problem> problems = [];
        var content = BundleContent.Parse(
            Encoding.UTF8.GetBytes(text.Replace("@", new World().Entry("token", "abcd").ToText())),
            FieldPath.Root,
            problems
        );
        Assert.Equal((count, count is null), (content?.Count, problems.Count > 0));
    }

    [Fact]
    public void A_long_text_comes_whole_through_a_large_document() =>
        Seeded
            .Any("a", "\"", "\\", "é", "😀", "\n", "\ufeff", "'")
            .Array[20_000, 40_000]
            .Select(pieces => string.Concat(pieces))
            .Holds(
                10,
                text =>
                {
                    var written = Pod().With("spec.notes", new JsonArray(text, null, 1.5, true));
                    var read = Assert.Single(ManifestReader.Read("f", YamlWriter.Write(written))).Written;
                    Assert.True(JsonElement.DeepEquals(written.ToElement(), read));
                    Assert.Equal(Encoding.UTF8.GetBytes(text), read.At("spec").At("notes")[0].Utf8Text().ToArray());
                }
            );

    [Fact]
    public void An_update_changes_the_content_exactly_when_its_content_differs()
    {
        var edit = Seeded.Any(
            ("metadata.labels", "{a: b}"),
            ("status", "{phase: Running}"),
            ("spec.dnsPolicy", "ClusterFirst"),
            ("spec.dnsPolicy", "Default"),
            ("spec.hostNetwork", "false"),
            ("data", "{a: b}"),
            ("other", "{a: b}")
        );
        var pod = edit.Array[0, 2]
            .Select(edits => new Workload(
                Kind.Pod,
                edits.Aggregate(Pod(), (json, each) => json.WithYaml(each.Item1, each.Item2)).ToElement()
            ));
        Gen.Select(pod, pod)
            .Holds(
                500,
                pair =>
                    Assert.Equal(
                        !JsonNode.DeepEquals(ObjectContent.Of(pair.Item1), ObjectContent.Of(pair.Item2)),
                        Change.Between(pair.Item1, pair.Item2).Content
                    )
            );
    }

    [Fact]
    public void A_grant_keeps_nothing_of_the_page_that_it_came_in()
    {
        var page = new JsonArray(new World().Grant(bind: "{maxReplicas: 5}").DeepClone()).ToElement();
        var grant = Assert.IsType<Grant>(DocumentTypes.Read(page[0]).Document);
        Assert.Equal(5, grant.Claim.RawBind.At("maxReplicas").Whole());
        Assert.False(page.Raw().Overlaps(grant.Claim.RawBind.Raw()));
    }
}
