using System.Buffers;
using System.Globalization;
using System.Text.RegularExpressions;

namespace PolicyGate.Manifests.Syntax;

/// <summary>What kubectl makes of an unquoted scalar: YAML 1.1, without base 60, and with dates left as text.</summary>
internal static partial class YamlScalars
{
    /// <summary>A string, long, double, bool or null.</summary>
    public static object? Resolve(string text) =>
        text switch
        {
            "" or "~" or "null" or "Null" or "NULL" => null,
            "y" or "Y" or "yes" or "Yes" or "YES" or "on" or "On" or "ON" or "true" or "True" or "TRUE" => true,
            "n" or "N" or "no" or "No" or "NO" or "off" or "Off" or "OFF" or "false" or "False" or "FALSE" => false,
            ".nan" or ".NaN" or ".NAN" => double.NaN,
            ".inf" or ".Inf" or ".INF" or "+.inf" or "+.Inf" or "+.INF" or "-.inf" or "-.Inf" or "-.INF" =>
                double.PositiveInfinity,
            ['.', ..] => (object?)Real(DigitSeparator().Replace(text, "")) ?? text,
            [(>= '0' and <= '9') or '+' or '-', ..] => Number(text.Replace("_", "")) ?? text,
            _ => text,
        };

    /// <summary>Whether it is written as a whole number of up to 64 bits.</summary>
    public static bool IsWhole(string text) => Whole(text.Replace("_", "")) is not null;

    /// <summary>A fraction as a key, which Go writes with the fewest digits that give the same 32-bit number.</summary>
    public static string KeyOf(double real)
    {
        var single = (float)real;
        if (float.IsInfinity(single))
            return single > 0 ? ".inf" : "-.inf";
        if (single == 0)
            return float.IsNegative(single) ? "-0" : "0";
        var shortest = double.Parse(single.ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
        var format = Math.Abs(shortest) is >= 1e-4 and < 1e6 ? "0.#############" : "0.########e+00";
        return shortest.ToString(format, CultureInfo.InvariantCulture);
    }

    /// <summary>The text that base64 stands for, with U+FFFD for each byte that is not UTF-8. Null if it is none.</summary>
    public static string? Binary(string base64)
    {
        var bytes = new byte[base64.Length];
        if (!Convert.TryFromBase64String(base64, bytes, out var count))
            return null;
        var text = new StringBuilder();
        var rest = bytes.AsSpan(0, count);
        while (!rest.IsEmpty)
        {
            var isValid = Rune.DecodeFromUtf8(rest, out var rune, out var length) == OperationStatus.Done;
            text.Append(rune.ToString());
            rest = rest[(isValid ? length : 1)..];
        }

        return text.ToString();
    }

    private static object? Number(string text) =>
        Whole(text) switch
        {
            { } whole when whole <= long.MaxValue => (object)(long)whole,
            { } whole => (double)(ulong)whole,
            _ => Real(text),
        };

    private static Int128? Whole(string text)
    {
        if (!WholeForm().IsMatch(text))
            return null;
        var (radix, digits) = text.TrimStart('+', '-').ToLowerInvariant() switch
        {
            ['0', 'x', .. var rest] => (16, rest),
            ['0', 'b', .. var rest] => (2, rest.TrimStart('+', '-')),
            ['0', 'o', .. var rest] => (8, rest),
            ['0', .. var rest] => (8, rest),
            var all => (10, all),
        };

        // Only a number without a sign may use the 64th bit.
        Int128 value = 0;
        Int128 most =
            text.Contains('-') ? -(Int128)long.MinValue
            : text.Contains('+') ? long.MaxValue
            : ulong.MaxValue;
        foreach (var digit in digits)
        {
            if ((value = value * radix + (digit <= '9' ? digit - '0' : digit - 'a' + 10)) > most)
                return null;
        }

        return text.Contains('-') ? -value : value;
    }

    private static double? Real(string text) =>
        RealForm().IsMatch(text)
        && double.Parse(text, CultureInfo.InvariantCulture) is var value
        && double.IsFinite(value)
            ? value
            : null;

    [GeneratedRegex(@"^([-+]?(0[xX][0-9a-fA-F]+|0[bB][01]+|0[oO][0-7]+|0[0-7]*|[1-9][0-9]*)|0b[-+][01]+)\z")]
    private static partial Regex WholeForm();

    [GeneratedRegex(@"^[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?\z")]
    private static partial Regex RealForm();

    [GeneratedRegex("(?<=[0-9])_(?=[0-9])")]
    private static partial Regex DigitSeparator();
}
