using System.Text.RegularExpressions;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Syntax;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using ScalarEvent = YamlDotNet.Core.Events.Scalar;

namespace PolicyGate.Manifests.Writing;

/// <summary>Writes YAML that reads back as the same values under YAML 1.1 and 1.2 alike.</summary>
internal static partial class YamlWriter
{
    public static string Write(params IEnumerable<JsonNode> documents) =>
        string.Join("---\n", documents.Select(WriteOne));

    private static string WriteOne(JsonNode document)
    {
        var text = new StringWriter { NewLine = "\n" };
        var emitter = new Emitter(text, EmitterSettings.Default.WithNewLine("\n").WithIndentedSequences());
        emitter.Emit(new StreamStart());
        emitter.Emit(new DocumentStart(null, null, isImplicit: true));
        Emit(emitter, document);
        emitter.Emit(new DocumentEnd(isImplicit: true));
        emitter.Emit(new StreamEnd());
        return text.ToString();
    }

    private static void Emit(Emitter emitter, JsonNode? node)
    {
        switch (node)
        {
            case JsonObject map:
                emitter.Emit(new MappingStart());
                foreach (var (name, value) in map)
                {
                    EmitText(emitter, name);
                    Emit(emitter, value);
                }

                emitter.Emit(new MappingEnd());
                break;
            case JsonArray list:
                emitter.Emit(new SequenceStart(default, default, true, SequenceStyle.Block));
                foreach (var item in list)
                    Emit(emitter, item);
                emitter.Emit(new SequenceEnd());
                break;
            default:
                if (node.Text() is { } text)
                {
                    EmitText(emitter, text);
                }
                else
                {
                    emitter.Emit(
                        new ScalarEvent(
                            default,
                            default,
                            node?.ToJsonString() ?? "null",
                            ScalarStyle.Plain,
                            true,
                            false
                        )
                    );
                }

                break;
        }
    }

    private static void EmitText(Emitter emitter, string text)
    {
        var style =
            PlainForm().IsMatch(text) && YamlScalars.Resolve(text) is string ? ScalarStyle.Plain
            : text.Contains('"') && text.All(c => c is >= ' ' and <= '~') ? ScalarStyle.SingleQuoted
            : BlockForm().IsMatch(text) ? ScalarStyle.Literal
            : ScalarStyle.DoubleQuoted;
        emitter.Emit(new ScalarEvent(default, default, text, style, true, true));
    }

    [GeneratedRegex(@"^[A-Za-z/][A-Za-z0-9_./:@*+= ,()'-]*\z")]
    private static partial Regex PlainForm();

    /// <summary>Whole lines of ASCII, the first not indented and the last not empty.</summary>
    [GeneratedRegex(@"^[!-~][ -~\n]*[!-~]\n\z")]
    private static partial Regex BlockForm();
}
