using System.Buffers;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Manifests.Syntax;

/// <summary>Reads a file of JSON values, one after another.</summary>
internal sealed class JsonReader(string file, ReadOnlyMemory<byte> utf8)
{
    /// <summary>How far kubectl looks for the brace that opens JSON.</summary>
    private const int Sniffed = 4096;

    private static readonly JsonReaderOptions Options = new() { AllowMultipleValues = true, MaxDepth = Json.MaxDepth };

    private int _consumed;
    private int _offset;
    private int _line = 1;
    private InputError? _repeat;

    /// <summary>The values read so far, which are kept if a later one is not JSON.</summary>
    public List<Document> Documents { get; } = [];

    /// <summary>What follows them, without the white space that is left on their last line.</summary>
    public ReadOnlyMemory<byte> Rest
    {
        get
        {
            var space = utf8.Span.Slice(_consumed, SpaceLength(utf8.Span[_consumed..]));
            return utf8[(_consumed + (space.IndexOf((byte)'\n') is >= 0 and var end ? end + 1 : space.Length))..];
        }
    }

    public static bool Opens(ReadOnlySpan<byte> utf8) =>
        SpaceLength(utf8) is < Sniffed and var space && utf8[space..] is [(byte)'{', ..];

    /// <summary>Reads to the end, or gives the reason why the next value is not JSON.</summary>
    public InputError? Read()
    {
        var reader = new Utf8JsonReader(utf8.Span, Options);
        try
        {
            while (reader.Read())
            {
                _repeat = null;
                Documents.Add(new(ReadNode(ref reader, reader.TokenStartIndex), _repeat));
                _consumed = (int)reader.BytesConsumed;
            }

            return null;
        }
        catch (JsonException error)
        {
            var cause = error.Message.Split(" LineNumber")[0];
            return new(file, (int)(error.LineNumber ?? 0) + 1, $"not valid JSON: {cause}");
        }
        catch (InvalidOperationException)
        {
            throw new InputException(file, _line, "an escape in this string is not a Unicode character");
        }
    }

    private static int SpaceLength(ReadOnlySpan<byte> text)
    {
        var space = 0;
        while (
            Rune.DecodeFromUtf8(text[space..], out var rune, out var length) == OperationStatus.Done
            && Rune.IsWhiteSpace(rune)
        )
        {
            space += length;
        }

        return space;
    }

    private Node ReadNode(ref Utf8JsonReader reader, long documentStart)
    {
        var line = LineOf(reader);
        if (reader.BytesConsumed - documentStart > DocumentSplitter.LargestDocument)
            throw DocumentSplitter.TooLarge(file, line);
        switch (reader.TokenType)
        {
            case JsonTokenType.StartObject:
                var map = new Mapping(line);
                while (reader.Read() && reader.TokenType != JsonTokenType.EndObject)
                {
                    var (keyLine, name) = (LineOf(reader), reader.GetString()!);
                    if (map.Entries.ContainsKey(name))
                        _repeat ??= new(file, keyLine, $"the key {Prose.Quote(name)} appears twice");
                    reader.Read();
                    map.Set(name, new(ReadNode(ref reader, documentStart), keyLine));
                }

                return map;
            case JsonTokenType.StartArray:
                var list = new Sequence(line);
                while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
                    list.Add(ReadNode(ref reader, documentStart));
                return list;
            case JsonTokenType.Number:
                if (reader.TryGetInt64(out var whole))
                    return new Scalar(line, whole);
                return reader.TryGetDouble(out var real) && double.IsFinite(real)
                    ? new Scalar(line, real)
                    : throw new InputException(file, line, "this number is too large");
            case JsonTokenType.True or JsonTokenType.False:
                return new Scalar(line, reader.GetBoolean());
            default:
                return new Scalar(line, reader.GetString());
        }
    }

    private int LineOf(in Utf8JsonReader reader)
    {
        var start = (int)reader.TokenStartIndex;
        _line += utf8.Span[_offset..start].Count((byte)'\n');
        _offset = start;
        return _line;
    }
}
