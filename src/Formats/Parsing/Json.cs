using System.Buffers;
using System.Text.Encodings.Web;

namespace PolicyGate.Formats.Parsing;

/// <summary>Reads JSON the way Kubernetes means it: a null field is an absent field.</summary>
internal static class Json
{
    /// <summary>The deepest nesting that any reader accepts.</summary>
    public const int MaxDepth = 100;

    /// <summary>The largest whole number that survives canonical JSON.</summary>
    public const long MaxSafeInteger = (1L << 53) - 1;

    /// <summary>Leaves room for the envelopes that wrap an object of the greatest depth.</summary>
    public static readonly JsonDocumentOptions Reading = new() { MaxDepth = MaxDepth + 28 };

    /// <summary>
    /// Deeper than Kubernetes' own limit of 10,000, so that no stored object can spoil a whole list.
    /// Parsing does not recurse. Whatever does must check the depth first.
    /// </summary>
    public static readonly JsonDocumentOptions ReadingAnyDepth = new() { MaxDepth = 20_000 };

    public static readonly JsonWriterOptions Compact = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    /// <summary>The value as it is written.</summary>
    public static ReadOnlySpan<byte> Raw(this JsonElement value) =>
        System.Runtime.InteropServices.JsonMarshal.GetRawUtf8Value(value);

    /// <summary>A copy that is safe to keep. <c>Clone</c> may keep all of the list page that the value came in.</summary>
    public static JsonElement Detached(this JsonElement value) =>
        value.Exists() ? JsonElement.Parse(value.Raw(), ReadingAnyDepth) : default;

    /// <summary>A string's text, with no UTF-16 copy on the way.</summary>
    public static ReadOnlyMemory<byte> Utf8Text(this JsonElement value)
    {
        var reader = new Utf8JsonReader(value.Raw());
        reader.Read();
        var text = new byte[reader.ValueSpan.Length];
        return text.AsMemory(0, reader.CopyString(text));
    }

    public static bool Exists(this JsonElement value) =>
        value.ValueKind is not (JsonValueKind.Undefined or JsonValueKind.Null);

    /// <summary>The named field, or an element that does not exist. Never throws.</summary>
    public static JsonElement At(this JsonElement value, string name) =>
        value.ValueKind == JsonValueKind.Object && value.TryGetProperty(name, out var field) ? field : default;

    public static string? Text(this JsonElement value) =>
        value.ValueKind == JsonValueKind.String ? value.GetString() : null;

    public static string? Text(this JsonElement value, string name) => value.At(name).Text();

    public static string? Text(this JsonNode? node) =>
        node is JsonValue value && value.TryGetValue(out string? text) ? text : null;

    /// <summary>The bytes of a string in base64. Null for any other value.</summary>
    public static byte[]? Base64(this JsonElement value) =>
        value.ValueKind == JsonValueKind.String && value.TryGetBytesFromBase64(out var bytes) ? bytes : null;

    public static bool IsTrue(this JsonElement value) => value.ValueKind == JsonValueKind.True;

    /// <summary>A whole number, however it is spelt: 5, 5.0 or 5e0.</summary>
    public static long? Whole(this JsonElement value)
    {
        if (value.ValueKind != JsonValueKind.Number)
            return null;
        if (value.TryGetInt64(out var whole))
            return whole;
        return value.TryGetDouble(out var real) && double.IsInteger(real) && Math.Abs(real) <= MaxSafeInteger
            ? (long)real
            : null;
    }

    public static IEnumerable<JsonElement> Items(this JsonElement value) =>
        value.ValueKind == JsonValueKind.Array ? value.EnumerateArray() : [];

    public static IEnumerable<JsonProperty> Members(this JsonElement value) =>
        value.ValueKind == JsonValueKind.Object ? value.EnumerateObject().Where(member => member.Value.Exists()) : [];

    /// <summary>The strings of a list, or a lone string as a list of one.</summary>
    public static ImmutableArray<string> Texts(this JsonElement value)
    {
        if (value.ValueKind != JsonValueKind.Array)
            return value.Text() is { } one ? [one] : [];
        var texts = ImmutableArray.CreateBuilder<string>(value.GetArrayLength());
        foreach (var item in value.EnumerateArray())
        {
            if (item.Text() is { } text)
                texts.Add(text);
        }

        return texts.DrainToImmutable();
    }

    public static JsonArray ToJsonArray(this IEnumerable<string> texts) =>
        new([.. texts.Select(text => (JsonNode)text)]);

    public static JsonArray ToJsonArray(this IEnumerable<JsonNode> nodes) => new([.. nodes]);

    public static JsonNode? ToNode(this JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Object => JsonObject.Create(value),
            JsonValueKind.Array => JsonArray.Create(value),
            JsonValueKind.Undefined => null,
            _ => JsonValue.Create(value),
        };

    public static JsonElement ToElement(this JsonNode node) => JsonElement.Parse(node.ToUtf8().Span, Reading);

    public static ReadOnlyMemory<byte> ToUtf8(this JsonNode node, bool indented = false)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(buffer, Compact with { Indented = indented, NewLine = "\n" }))
        {
            node.WriteTo(writer);
        }

        return buffer.WrittenMemory;
    }

    public static string ToText(this JsonNode node, bool indented = false) =>
        System.Text.Encoding.UTF8.GetString(node.ToUtf8(indented).Span);

    /// <summary>A copy without its null fields, for building documents whose fields are optional.</summary>
    public static JsonObject WithoutNulls(this JsonObject node) =>
        new(
            node.Where(field => field.Value is not null)
                .Select(field => KeyValuePair.Create(field.Key, field.Value?.DeepClone()))
        );
}
