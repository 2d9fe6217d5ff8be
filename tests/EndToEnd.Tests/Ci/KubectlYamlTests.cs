using System.Text;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.EndToEnd.Tests.Ci;

/// <summary>Gives the same files to our reader and to the real kubectl, which needs no server for this.</summary>
public sealed class KubectlYamlTests : IDisposable
{
    private readonly Job _job = new();

    public KubectlYamlTests() => Assert.SkipUnless(Programs.Have("kubectl"), "These tests need kubectl.");

    public void Dispose() => _job.Dispose();

    [Fact]
    public async Task The_samples_have_the_values_that_kubectl_gives()
    {
        var read = await ReadByKubectl(YamlSamples.Read.Select(sample => sample.Yaml));

        Assert.Equal(YamlSamples.Read.Length, read.Count);
        Assert.All(read, each => Assert.Null(Difference(each.Text, each.Value)));
    }

    [Fact]
    public async Task Whatever_kubectl_reads_of_changed_samples_has_the_same_value()
    {
        List<string> samples = [];
        YamlSamples.Mutated.Holds(4000, samples.Add);

        var read = await ReadByKubectl(samples);

        Assert.InRange(read.Count, 1000, 3500);
        Assert.DoesNotContain(read.Select(each => Difference(each.Text, each.Value)), difference =>
            difference?.Contains("kubectl ignores", StringComparison.Ordinal) == false
        );
    }

    [Fact]
    public async Task No_place_for_a_byte_order_mark_and_no_length_of_a_last_line_hides_a_field()
    {
        var marks = Enumerable.Range(440, 40).Select(length => $"x: {new string('a', length)}\ufeff\n#hidden: 1\n");
        var lastLines = Enumerable.Range(4094, 5).Select(length => "x: 1".PadRight(length));

        var read = await ReadByKubectl(marks.Concat(lastLines));

        var refused = read.Select(each => Difference(each.Text, each.Value)).OfType<string>().ToList();
        Assert.All(refused, difference => Assert.Matches("^f:4: (holds a byte-order mark|kubectl drops)", difference));
        Assert.InRange(refused.Count, 1, 6);
    }

    private static string? Difference(string text, JsonNode expected)
    {
        try
        {
            var ours = ManifestReader.Read("f", text).Single().Root.ToJson(keepNulls: true);
            return JsonNode.DeepEquals(ours, expected) ? null : $"{text} is {expected.ToText()}, not {ours.ToText()}";
        }
        catch (InputException error)
        {
            return $"{error.Message} in {text}";
        }
    }

    /// <summary>Those that it takes. It goes on to the next file after one that it does not.</summary>
    private async Task<List<(string Text, JsonNode Value)>> ReadByKubectl(IEnumerable<string> bodies)
    {
        var files = bodies
            .Index()
            .ToDictionary(each => $"n{each.Index}", each => YamlSamples.Head($"n{each.Index}") + each.Item);
        foreach (var (name, text) in files)
            _job.Workspace.Write($"samples/{name}.yaml", text);

        var outcome = await _job.Shell.Run(
            "kubectl",
            Shell.Words("patch --local -f samples --type merge -p {} -o json")
        );

        List<(string, JsonNode)> read = [];
        var json = new Utf8JsonReader(
            Encoding.UTF8.GetBytes(outcome.Output),
            new JsonReaderOptions { AllowMultipleValues = true }
        );
        while (json.Read())
        {
            var value = JsonNode.Parse(ref json)!;
            var name = value["metadata"]!["name"].Text()!;
            if (!outcome.Error.Contains($"{name}.yaml", StringComparison.Ordinal))
                read.Add((files[name], value));
        }

        return read;
    }
}
