using System.Text;
using CsCheck;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Tests;

public class YamlDialectTests
{
    private static readonly string Head = YamlSamples.Head("a");

    public static TheoryData<string, string> Samples => [.. YamlSamples.Read];

    [Theory]
    [MemberData(nameof(Samples))]
    public void What_kubectl_reads_has_its_value(string yaml, string json) =>
        Assert.Equal(JsonNode.Parse(json)!.ToText(), ValueOfX(Head + yaml));

    [Theory]
    [InlineData("x: \"a\\/b\"", """ "a/b" """)]
    [InlineData("x: \"\\ud83d\\ude00\"", """ "😀" """)]
    [InlineData("x: {when: object.?spec, any: [?]}", """{"when": "object.?spec", "any": ["?"]}""")]
    [InlineData("w: &a.b 1\nx: *a.b", "1")]
    [InlineData("x:\n  k: \"a\\/\n  b\"", """{"k": "a/ b"}""")]
    public void What_kubectl_refuses_is_read_if_it_is_yaml_1_2(string yaml, string json)
    {
        Assert.Equal(JsonNode.Parse(json)!.ToText(), ValueOfX("---\n" + Head + yaml));
        Assert.Equal(2, ManifestReader.Read("f", "---\n" + Head + yaml).Single().Line);
    }

    [Theory]
    [InlineData("x: |\n  a", "a")]
    [InlineData("x: |\n  a\r\r\n  b\n", "a\n\nb\n")]
    public void Text_in_a_policy_keeps_the_line_breaks_that_its_digest_rests_on(string yaml, string text) =>
        Assert.Equal(
            text,
            ManifestReader.Read("f", Head.Replace("v1", "policygate.dev/v1") + yaml).Single().Root.Text("x")
        );

    [Theory]
    [InlineData("x: a: b\n", "f:4: not valid YAML: a key cannot start here")]
    [InlineData("x: a\n  k: b\n", "f:5: not valid YAML: a key cannot start here")]
    [InlineData("x: 1\nword\nz: 2\n", "f:5: not valid YAML: expected a key, then a colon")]
    [InlineData("x:\n  - a\n  k: b\n", "f:6: not valid YAML: expected - and an item")]
    [InlineData("x: [a,\n  b\n", "f:4: not valid YAML: the [ here has no closing ]")]
    [InlineData("x: {a: 1\nz: 2\n", "f:5: not valid YAML: expected a comma, or the } for line 4")]
    [InlineData("x: 'a' b\n", "f:4: not valid YAML: expected the end of the line")]
    [InlineData("x: @a\n", "f:4: not valid YAML: a value cannot start with @")]
    [InlineData("x: \"\\d+\"\n", "f:4: not valid YAML: this string has an unknown escape")]
    [InlineData("x: | a\n", "f:4: not valid YAML: the text after | or > must start on the next line")]
    [InlineData("x: {~: 1}\n", "f:4: not valid YAML: a key must be a string or a number")]
    public void A_fault_has_its_line_and_cause(string yaml, string message) =>
        Assert.StartsWith(message, Refusal(Head + yaml));

    [Theory]
    [InlineData(" a: 1\nb: 2\n", 2)]
    [InlineData("a: 1\n...\nb: 2\n", 3)]
    [InlineData("a: 1\r---\rb: 2\r", 3)]
    public void Text_that_kubectl_would_ignore_is_refused(string yaml, int line) =>
        Assert.StartsWith($"f:{line}: kubectl ignores", Refusal(yaml));

    [Fact]
    public void A_no_break_space_is_named_as_a_likely_cause() =>
        Assert.Contains("Line 4 has a no-break space", Refusal(Head + "x:\u00a01\nz: 2\n"));

    [Fact]
    public void A_replaced_null_key_does_not_get_a_document_read_in_another_dialect() =>
        Assert.StartsWith("f:4: a key must be", Refusal(Head + "w: [?]\nw: 1\nx: [?a]\n"));

    [Fact]
    public void A_last_line_that_kubectl_would_drop_is_refused()
    {
        Assert.StartsWith("f:4: kubectl drops a last line", Refusal(Head + "x: true".PadRight(4096)));
        Assert.Equal("true", ValueOfX(Head + "x: true".PadRight(4096) + "\n"));
        var asPolicy = ManifestReader.ReadPolicy("f", Encoding.UTF8.GetBytes(Head + "x: true".PadRight(4096)));
        Assert.True(Assert.Single(asPolicy).Written.GetProperty("x").GetBoolean());
        Assert.Equal("true", ValueOfX(Head + "x: true".PadRight(4097)));
    }

    [Fact]
    public void A_byte_order_mark_is_refused_only_where_it_would_make_kubectl_read_a_comment()
    {
        static string MarkAt(int offset, string after) => (Head + "w: a").PadRight(offset, 'a') + "\ufeff\n" + after;

        Assert.StartsWith("f:4: holds a byte-order mark", Refusal(MarkAt(512, "#x: 2\n")));
        Assert.Equal("1", ValueOfX(MarkAt(400, "#x: 2\nx: 1\n")));
        Assert.Single(ManifestReader.Read("f", MarkAt(512, "  b\n")));
    }

    [Fact]
    public void A_changed_sample_is_refused_at_one_of_its_lines_or_leaves_the_next_object_at_its_own()
    {
        var read = 0;
        YamlSamples.Mutated.Holds(5000, yaml =>
        {
            var first = Head + yaml + "\n---\n";
            try
            {
                var last = ManifestReader.Documents("f", Encoding.UTF8.GetBytes(first + Head)).Last();
                Assert.Equal(first.Count('\n') + 3, last.Root.LineOf(FieldPath.Of("metadata")));
                read++;
            }
            catch (InputException error)
            {
                Assert.InRange(error.Errors.Single().Line, 3, first.Count('\n') + first.Count('\r'));
            }
        });
        Assert.InRange(read, 1000, 4000);
    }

    [Fact]
    public void A_key_has_its_line_after_a_value_of_any_style() =>
        Seeded
            .Any([
                .. YamlSamples
                    .Read.Select(sample => sample.Yaml)
                    .Where(yaml => yaml.EndsWith('\n') && !yaml.Contains('\r')),
            ])
            .Array[1, 5]
            .Select(Seeded.Any("\n", "\r\n"))
            .Holds(500, sample =>
            {
                var before = Head + string.Concat(sample.Item1);
                var manifest = ManifestReader.Read("f", (before + "last: 1\n").Replace("\n", sample.Item2)).Single();
                Assert.Equal(before.Count('\n') + 1, manifest.LineOf(FieldPath.Of("last")));
            });

    private static string ValueOfX(string text) =>
        ManifestReader.Read("f", text).Single().Root["x"]!.ToJson(keepNulls: true)!.ToText();

    private static string Refusal(string text) =>
        Assert.Throws<InputException>(() => ManifestReader.Read("f", text).ToList()).Message;
}
