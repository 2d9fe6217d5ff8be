using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using ScalarEvent = YamlDotNet.Core.Events.Scalar;

namespace PolicyGate.Manifests.Syntax;

/// <summary>
/// Reads a document that kubectl refuses as YAML 1.2, which allows more, such as the escape <c>\/</c> and a <c>?</c>
/// between brackets. A policy file need never pass through kubectl, and one that a release loaded must always load.
/// </summary>
internal sealed class Yaml12Parser(Parser events, int firstLine, YamlComposer composer)
{
    /// <summary>Null if it is not valid YAML 1.2 either.</summary>
    /// <param name="text">One document.</param>
    /// <param name="firstLine">Its line in the file.</param>
    /// <param name="composer">Makes its values.</param>
    /// <param name="mended">If set, the text to read in its place.</param>
    public static Document? Read(ReadOnlySpan<byte> text, int firstLine, YamlComposer composer, out byte[]? mended)
    {
        mended = null;
        try
        {
            var events = new Parser(new StringReader(Encoding.UTF8.GetString(text)));
            events.Consume<StreamStart>();
            if (!events.TryConsume<DocumentStart>(out _))
                return composer.Finish(new Scalar(firstLine, null));
            var root = new Yaml12Parser(events, firstLine, composer).ReadNode();
            events.Consume<DocumentEnd>();
            return events.Accept<DocumentStart>(out _) ? null : composer.Finish(root);
        }
        catch (YamlException error)
        {
            mended = QuotedLines.Indent(text, error);
            return null;
        }
        catch (Exception error) when (error is YamlSyntaxException or InputException || IsSyntaxFault(error))
        {
            return null;
        }
    }

    /// <summary>The library reports some faults of syntax in these ways.</summary>
    private static bool IsSyntaxFault(Exception error) =>
        error
            is InvalidOperationException
                or ArgumentException
                or FormatException
                or OverflowException
                or EndOfStreamException;

    private Node ReadNode()
    {
        if (events.TryConsume<AnchorAlias>(out var alias))
            return composer.Alias(alias.Value.Value, LineOf(alias));
        var start = events.Consume<NodeEvent>();
        var properties = new YamlProperties(
            LineOf(start),
            start.Anchor.IsEmpty ? null : start.Anchor.Value,
            start.Tag.IsEmpty ? null : start.Tag.Value
        );
        switch (start)
        {
            case ScalarEvent { Value: var text } scalar:
                return Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(text)) == text
                    ? composer.Scalar(properties, text, scalar.Style == ScalarStyle.Plain)
                    : throw new FormatException("Half of a surrogate pair.");
            case SequenceStart:
                var list = composer.Open(new Sequence(properties.Line), properties);
                while (!events.TryConsume<SequenceEnd>(out _))
                    list.Add(ReadNode());
                return composer.Close(list);
            default:
                var map = composer.Open(new Mapping(properties.Line), properties);
                while (!events.TryConsume<MappingEnd>(out _))
                {
                    var line = LineOf(events.Current!);
                    composer.Add(map, ReadNode(), line, ReadNode());
                }

                return composer.Close(map);
        }
    }

    private int LineOf(ParsingEvent found) => firstLine - 1 + (int)found.Start.Line;
}
