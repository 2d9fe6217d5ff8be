namespace PolicyGate.Formats.Parsing;

/// <summary>Counts JSON tokens. Each costs 12 bytes once parsed, so size alone does not bound memory.</summary>
internal static class JsonTokens
{
    /// <summary>The limit for a batch or a page. Any one event or fact fits, as a token is at least a byte.</summary>
    public const int Most = 1 << 20;

    /// <summary>Counts up to the first fault, where parsing stops too.</summary>
    public static int In(ReadOnlySpan<byte> utf8, JsonDocumentOptions? reading = null)
    {
        var reader = new Utf8JsonReader(utf8, new JsonReaderOptions { MaxDepth = (reading ?? Json.Reading).MaxDepth });
        var tokens = 0;
        try
        {
            while (reader.Read())
                tokens++;
        }
        catch (JsonException)
        {
            // The parser will name it.
        }

        return tokens;
    }

    public static bool AreTooMany(ReadOnlySpan<byte> utf8, int most = Most, JsonDocumentOptions? reading = null) =>
        utf8.Length > most && In(utf8, reading) > most;
}
