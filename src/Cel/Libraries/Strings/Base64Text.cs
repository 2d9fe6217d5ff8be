using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Strings;

/// <summary>Standard base64. Decoding allows missing padding and line breaks.</summary>
internal static class Base64Text
{
    public static void Register(FunctionTable table)
    {
        table.Global("base64.encode", [K.Bytes], (a, _) => Convert.ToBase64String(a[0].Bytes));
        table.Global("base64.decode", [K.String], (a, _) => Decode(a[0].Text));
    }

    private static CelValue Decode(string text)
    {
        var digits = text.Replace("\r", "").Replace("\n", "");
        if (!digits.EndsWith('='))
            digits = digits.PadRight((digits.Length + 3) / 4 * 4, '=');

        var bytes = new byte[digits.Length / 4 * 3];
        return !digits.AsSpan().ContainsAny(' ', '\t') && Convert.TryFromBase64String(digits, bytes, out var length)
            ? CelValue.FromBytes(bytes[..length])
            : Errors.Invalid("base64 string", text);
    }
}
