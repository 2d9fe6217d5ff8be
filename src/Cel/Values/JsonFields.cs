using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace PolicyGate.Cel.Values;

/// <summary>Finds the fields of JSON objects.</summary>
internal static class JsonFields
{
    /// <summary>A document is searched linearly. This many steps of a search cost one unit.</summary>
    public const int StepsPerUnit = 32;

    public static string Name(JsonProperty property) => JsonText.Decode(JsonMarshal.GetRawUtf8PropertyName(property));

    public static bool TryGet(JsonElement json, ReadOnlySpan<byte> name, CostMeter cost, out JsonElement value)
    {
        if (!cost.Charge(json.GetPropertyCount() / StepsPerUnit))
        {
            value = default;
            return false;
        }

        try
        {
            return json.TryGetProperty(name, out value);
        }
        catch (InvalidOperationException)
        {
            // Another field's name holds an unpaired surrogate.
            return TryGetByDecoding(json, Encoding.UTF8.GetString(name), cost, out value);
        }
    }

    private static bool TryGetByDecoding(JsonElement json, string name, CostMeter cost, out JsonElement value)
    {
        value = default;
        cost.ChargeText(1_000 + JsonText.Length(json));
        foreach (var property in json.EnumerateObject())
        {
            if (Name(property) == name)
                value = property.Value;
        }

        return value.ValueKind != JsonValueKind.Undefined;
    }
}
