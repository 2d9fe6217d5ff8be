using System.Text.Unicode;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Formats.Canonical;

/// <summary>RFC 8785, the JSON Canonicalization Scheme.</summary>
internal static class CanonicalJson
{
    public static byte[] Of(JsonNode node) => Of(node.ToElement());

    public static byte[] Of(JsonElement value)
    {
        var json = new CanonicalWriter(value.Raw().Length);
        Write(json, value);
        return json.Written.ToArray();
    }

    private static void Write(CanonicalWriter json, JsonElement value)
    {
        switch (value.ValueKind)
        {
            case JsonValueKind.Object:
                json.Object();
                var members = value.EnumerateObject().Select(member => (member.Name, member.Value));
                foreach (var (name, member) in members.OrderBy(member => member.Name, StringComparer.Ordinal))
                    Write(json.Name(name), member);
                json.EndObject();
                break;
            case JsonValueKind.Array:
                json.List();
                foreach (var item in value.EnumerateArray())
                    Write(json, item);
                json.EndList();
                break;
            case JsonValueKind.String when value.Raw().Contains((byte)'\\') || !Utf8.IsValid(value.Raw()):
                json.Text(value.GetString());
                break;
            case JsonValueKind.Number:
                json.Number(value.GetDouble());
                break;
            default:
                json.Raw(value.Raw());
                break;
        }
    }
}
