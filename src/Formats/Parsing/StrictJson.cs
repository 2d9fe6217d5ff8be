using System.Text.Unicode;
using PolicyGate.Formats.Text;

namespace PolicyGate.Formats.Parsing;

/// <summary>Signed JSON must have one reading: no duplicate key, broken Unicode or number out of range.</summary>
internal static class StrictJson
{
    public const int MaxDepth = 32;

    private static readonly JsonDocumentOptions Options = new()
    {
        AllowDuplicateProperties = false,
        MaxDepth = MaxDepth,
    };

    public static bool TryParse(
        ReadOnlySpan<byte> utf8,
        out JsonElement value,
        [NotNullWhen(false)] out string? problem
    )
    {
        try
        {
            value = JsonElement.Parse(utf8, Options);
            problem = Ambiguity(value);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            value = default;
            problem = error.Message;
        }

        return problem is null;
    }

    /// <summary>Why a parsed value has no canonical form, or null if it has one.</summary>
    public static string? Ambiguity(JsonElement value)
    {
        try
        {
            return Find(value, 1);
        }
        catch (InvalidOperationException)
        {
            return "a string is not valid Unicode";
        }
    }

    private static string? Find(JsonElement value, int depth)
    {
        if (depth > Json.MaxDepth)
            return $"it is nested more than {Json.MaxDepth} levels deep";
        switch (value.ValueKind)
        {
            case JsonValueKind.Object:
                var names = new HashSet<string>();
                foreach (var member in value.EnumerateObject())
                {
                    if (!names.Add(member.Name))
                        return $"the key {Prose.Quote(member.Name)} appears twice";
                    if (Find(member.Value, depth + 1) is { } problem)
                        return problem;
                }

                return null;
            case JsonValueKind.Array:
                return value
                    .EnumerateArray()
                    .Select(item => Find(item, depth + 1))
                    .FirstOrDefault(problem => problem is not null);
            case JsonValueKind.String when value.Raw().IndexOf("\\u"u8) >= 0 || !Utf8.IsValid(value.Raw()):
                _ = value.GetString();
                return null;
            case JsonValueKind.Number:
                return value.TryGetDouble(out var number) && double.IsFinite(number) ? null : "a number is too large";
            default:
                return null;
        }
    }
}
