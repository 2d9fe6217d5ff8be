namespace PolicyGate.Formats.Parsing;

/// <summary>Takes one list out of a JSON object, so that its items can be parsed one at a time.</summary>
internal static class LongList
{
    /// <param name="text">The object.</param>
    /// <param name="name">The list's field.</param>
    /// <param name="rest">The object with that list empty, read as <see cref="StrictJson"/>.</param>
    /// <param name="items">Where each item stands in the text. Only their syntax has been checked.</param>
    /// <param name="problem">Why the text is not such JSON.</param>
    public static bool TrySplit(
        ReadOnlySpan<byte> text,
        string name,
        out JsonElement rest,
        out List<Range> items,
        [NotNullWhen(false)] out string? problem
    )
    {
        try
        {
            items = Find(text, name);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            (rest, items, problem) = (default, [], error.Message);
            return false;
        }

        ReadOnlySpan<byte> without = items.Count == 0 ? text : [.. text[..items[0].Start], .. text[items[^1].End..]];
        return StrictJson.TryParse(without, out rest, out problem);
    }

    /// <summary>If the field is repeated this takes the first, and parsing the rest refuses the repeat.</summary>
    private static List<Range> Find(ReadOnlySpan<byte> text, string name)
    {
        List<Range>? items = null;
        var reader = new Utf8JsonReader(text, new JsonReaderOptions { MaxDepth = StrictJson.MaxDepth });
        while (reader.Read())
        {
            var isNamed =
                reader is { TokenType: JsonTokenType.PropertyName, CurrentDepth: 1 } && reader.ValueTextEquals(name);
            if (items is not null || !isNamed || !reader.Read() || reader.TokenType != JsonTokenType.StartArray)
                continue;
            for (items = []; reader.Read() && reader.TokenType != JsonTokenType.EndArray;)
            {
                var start = (int)reader.TokenStartIndex;
                reader.Skip();
                items.Add(start..(int)reader.BytesConsumed);
            }
        }

        return items ?? [];
    }
}
