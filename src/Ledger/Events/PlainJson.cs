using System.Runtime.InteropServices;

namespace PolicyGate.Ledger.Events;

/// <summary>Recognises the simple canonical JSON that enforcers write, which can be hashed without rewriting it.</summary>
internal static class PlainJson
{
    private const int DigitsOfAnExactNumber = 15;

    /// <summary>False only means that it takes the full canonicalisation to tell.</summary>
    public static bool IsCanonical(JsonElement value)
    {
        var text = JsonMarshal.GetRawUtf8Value(value);
        return !text.Contains((byte)'\\') && BareLength(value) == text.Length;
    }

    /// <summary>Its length without white space. Null if names are unsorted or a number may not be canonical.</summary>
    private static int? BareLength(JsonElement value)
    {
        int? length = 1;
        switch (value.ValueKind)
        {
            case JsonValueKind.Object:
                ReadOnlySpan<byte> previous = [];
                foreach (var member in value.EnumerateObject())
                {
                    var name = JsonMarshal.GetRawUtf8PropertyName(member);
                    if (!Ascii.IsValid(name) || name.SequenceCompareTo(previous) <= 0)
                        return null;
                    previous = name;
                    length += name.Length + "\"\":,".Length + BareLength(member.Value);
                }

                return length == 1 ? 2 : length;
            case JsonValueKind.Array:
                foreach (var item in value.EnumerateArray())
                    length += BareLength(item) + 1;
                return length == 1 ? 2 : length;
            case JsonValueKind.Number:
                var digits = JsonMarshal.GetRawUtf8Value(value);
                return digits.Length > DigitsOfAnExactNumber || digits.ContainsAnyExceptInRange((byte)'0', (byte)'9')
                    ? null
                    : digits.Length;
            default:
                return JsonMarshal.GetRawUtf8Value(value).Length;
        }
    }
}
