using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Manifests.Syntax;

/// <summary>Reads a file of JSON values, one after another.</summary>
internal sealed class JsonReader(string file, ReadOnlyMemory<byte> utf8)
{
    private static readonly JsonReaderOptions Options = new() { AllowMultipleValues = true, MaxDepth = Json.MaxDepth };

    private int _offset;
    private int _line = 1;
    private InputError? _repeat;

    public static bool Opens(ReadOnlySpan<byte> utf8) => utf8.TrimStart(" \t\r\n"u8) is [(byte)'{', ..];

    public List<Document> Read()
    {
        List<Document> documents = [];
        var reader = new Utf8JsonReader(utf8.Span, Options);
        try
        {
            while (reader.Read())
            {
                _repeat = null;
                documents.Add(new(ReadNode(ref reader, reader.TokenStartIndex), _repeat));
            }
        }
        catch (JsonException error)
        {
            throw new InputException(
                file,
                (int)(error.LineNumber ?? 0) + 1,
                $"not valid JSON: {error.Message.Split(" LineNumber")[0]}"
            );
        }
        catch (InvalidOperationException)
        {
            throw new InputException(file, _line, "an escape in this string is not a Unicode character");
        }

        return documents;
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
