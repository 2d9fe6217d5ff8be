namespace PolicyGate.Formats.Parsing;

/// <summary>A value and where it stands in its object.</summary>
internal readonly record struct Located(JsonElement Value, FieldPath Path)
{
    public static IEnumerable<Located> Items(JsonElement list, FieldPath path) =>
        list.Items().Select((item, index) => new Located(item, path[index]));
}
