using System.Globalization;
using System.Runtime.InteropServices;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using ScalarEvent = YamlDotNet.Core.Events.Scalar;

namespace PolicyGate.Manifests.Syntax;

/// <summary>Reads a YAML file into the values that kubectl would send.</summary>
internal sealed class YamlReader(string file)
{
    /// <summary>What aliases may add to a file: this much, and ten times its own size.</summary>
    public const int AliasAllowance = 4 << 20;

    private const string TagPrefix = "tag:yaml.org,2002:";

    private readonly Dictionary<AnchorName, Node> _anchors = [];
    private long _aliasBudget = AliasAllowance;
    private long _rereadBudget = QuotedLines.Allowance;
    private int _linesBefore;
    private InputError? _repeat;

    public IEnumerable<Document> Read(ReadOnlyMemory<byte> utf8)
    {
        foreach (var (text, firstLine) in DocumentSplitter.Split(file, utf8))
        {
            _linesBefore = firstLine - 1;
            _aliasBudget += 10L * text.Length;
            var root = ReadOne(text, out var mended);
            while (mended is not null)
                root = ReadOne(mended, out mended);
            if (root is not null)
                yield return new(root, _repeat);
        }
    }

    /// <param name="text">One document.</param>
    /// <param name="mended">If set, the text to read in its place.</param>
    private Node? ReadOne(ReadOnlyMemory<byte> text, out byte[]? mended)
    {
        (mended, _repeat) = (null, null);
        _anchors.Clear();
        using var reader = ReaderOf(text);
        var scanner = new Scanner(reader);
        var parser = new Parser(scanner);
        try
        {
            parser.Consume<StreamStart>();
            if (!parser.TryConsume<DocumentStart>(out _))
                return null;
            var root = ReadNode(parser, 1);
            parser.Consume<DocumentEnd>();
            return parser.Accept<DocumentStart>(out var next)
                ? throw Error(next.Start, "kubectl ignores this document; start it with a line of ---")
                : root;
        }
        catch (YamlException error)
        {
            if ((_rereadBudget -= text.Length) > 0 && (mended = QuotedLines.Indent(text.Span, error)) is not null)
                return null;
            var hint = text.Span.IndexOf("{{"u8) >= 0 ? " If this is a template, render it first." : "";

            // A string that never closes is best shown where it opens, and anything else where reading stopped.
            var unplaced = error.End.Index == 0;
            var at =
                error.Message.Contains("quoted", StringComparison.Ordinal) ? error.Start
                : unplaced ? scanner.CurrentPosition
                : error.End;
            throw Error(at, $"not valid YAML: {error.Message}{hint}");
        }
        catch (Exception error)
            when (error
                    is InvalidOperationException
                        or ArgumentException
                        or FormatException
                        or OverflowException
                        or EndOfStreamException
            )
        {
            // The parser reports some faults of syntax in these ways.
            throw Error(scanner.CurrentPosition, "not valid YAML at or before this line");
        }
    }

    /// <summary>A large document is decoded as it is read, which saves twice its size.</summary>
    private static TextReader ReaderOf(ReadOnlyMemory<byte> text) =>
        text.Length > 32 << 10 && MemoryMarshal.TryGetArray(text, out var bytes)
            ? new StreamReader(
                new MemoryStream(bytes.Array!, bytes.Offset, bytes.Count),
                new UTF8Encoding(false),
                false
            )
            : new StringReader(Encoding.UTF8.GetString(text.Span));

    private Node ReadNode(Parser parser, int depth)
    {
        if (parser.TryConsume<AnchorAlias>(out var alias))
        {
            if (!_anchors.TryGetValue(alias.Value, out var named))
                throw Error(alias.Start, $"the alias *{alias.Value} has no complete anchor before it");
            if ((_aliasBudget -= named.Weight) < 0)
            {
                throw Error(
                    alias.Start,
                    $"aliases expand to more than {AliasAllowance >> 20} MiB plus ten times the file"
                );
            }

            return depth + named.Height > Json.MaxDepth ? throw TooDeep(alias.Start) : named;
        }

        var start = parser.Consume<NodeEvent>();
        if (depth > Json.MaxDepth)
            throw TooDeep(start.Start);
        if (!start.Anchor.IsEmpty)
            _anchors.Remove(start.Anchor);
        Node node = start switch
        {
            ScalarEvent scalar => new Scalar(LineOf(start.Start), ValueOf(scalar)),
            SequenceStart => ReadSequence(parser, new(LineOf(start.Start)), depth),
            _ => ReadMapping(parser, new(LineOf(start.Start)), depth),
        };
        if (!start.Anchor.IsEmpty)
            _anchors[start.Anchor] = node;
        return node;
    }

    private Sequence ReadSequence(Parser parser, Sequence list, int depth)
    {
        while (!parser.TryConsume<SequenceEnd>(out _))
            list.Add(ReadNode(parser, depth + 1));
        return list;
    }

    private Mapping ReadMapping(Parser parser, Mapping map, int depth)
    {
        HashSet<string>? merged = null;
        while (!parser.TryConsume<MappingEnd>(out _))
        {
            var at = parser.Current!.Start;
            var merges =
                parser.Current is ScalarEvent { Value: "<<" } key
                && (key.Tag.IsEmpty ? key.Style == ScalarStyle.Plain : key.Tag.Value is "!" or TagPrefix + "merge");
            var name = NameOf(ReadNode(parser, depth + 1), at);
            var value = ReadNode(parser, depth + 1);
            if (merges)
            {
                Merge(map, value, merged ??= [], at);
                continue;
            }

            if (map.Entries.ContainsKey(name) && merged?.Remove(name) != true)
                _repeat ??= new(file, LineOf(at), $"the key {Prose.Quote(name)} appears twice");
            map.Set(name, new(value, LineOf(at)));
        }

        return map;
    }

    /// <summary>In kubectl a merge overrides the keys before it, and the first of several merged mappings wins.</summary>
    private void Merge(Mapping map, Node value, HashSet<string> merged, Mark at)
    {
        foreach (var source in Enumerable.Reverse((value as Sequence)?.Items ?? [value]))
        {
            foreach (
                var (name, entry) in (
                    source as Mapping ?? throw Error(at, "<< needs a mapping or a list of mappings")
                ).Entries
            )
            {
                merged.Add(name);
                map.Set(name, entry);
            }
        }
    }

    private string NameOf(Node key, Mark at) =>
        (key as Scalar)?.Value switch
        {
            string text => text,
            bool flag => flag ? "true" : "false",
            long whole => whole.ToString(CultureInfo.InvariantCulture),
            double real => ((float)real).ToString(CultureInfo.InvariantCulture).ToLowerInvariant(),
            _ => throw Error(
                at,
                "a key must be a string or a number"
                    + (key is Mapping ? "; if this is a template, render it first" : "")
            ),
        };

    private object? ValueOf(ScalarEvent scalar)
    {
        var tag = scalar.Tag.IsEmpty ? null : scalar.Tag.Value;
        var typed = tag is TagPrefix + "int" or TagPrefix + "float" or TagPrefix + "bool" or TagPrefix + "null";
        if (tag == TagPrefix + "binary")
        {
            return System.Buffers.Text.Base64.IsValid(scalar.Value)
                ? Encoding.UTF8.GetString(Convert.FromBase64String(scalar.Value))
                : throw Error(scalar.Start, "a !!binary value must be base64");
        }

        if (!typed && (tag is not null || scalar.Style != ScalarStyle.Plain))
            return Unicode(scalar);
        var value = YamlScalars.Resolve(scalar.Value);
        return (tag?[TagPrefix.Length..], value) switch
        {
            (_, double real) when !double.IsFinite(real) => throw Error(
                scalar.Start,
                $"{scalar.Value} cannot be sent as JSON; put it in quotes"
            ),
            (null, _) or ("int", long) or ("float", long or double) or ("bool", bool) or ("null", null) => value,
            (var type, _) => throw Error(scalar.Start, $"{Prose.Quote(scalar.Value)} is not a !!{type}"),
        };
    }

    private string Unicode(ScalarEvent scalar) =>
        scalar.Value.AsSpan().ContainsAnyInRange('\ud800', '\udfff')
        && Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(scalar.Value)) != scalar.Value
            ? throw Error(scalar.Start, "an escape in this string is not a Unicode character")
            : scalar.Value;

    private int LineOf(Mark mark) => _linesBefore + (int)mark.Line;

    private InputException TooDeep(Mark at) => Error(at, $"nested more than {Json.MaxDepth} levels deep");

    private InputException Error(Mark at, string message) => new(file, LineOf(at), message);
}
