using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;

namespace PolicyGate.Manifests.Syntax;

/// <summary>What kubectl makes of an unquoted scalar: YAML 1.1, without base 60, and with dates left as text.</summary>
internal static partial class YamlScalars
{
    private const int LongestWhole = 100;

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

    private static object? Number(string text) =>
        Whole(text) switch
        {
            { } whole when whole >= long.MinValue && whole <= long.MaxValue => (object)(long)whole,
            { } whole when whole > 0 && whole <= ulong.MaxValue => (double)(ulong)whole,
            _ => Real(text),
        };

    private static BigInteger? Whole(string text)
    {
        if (text.Length > LongestWhole || WholeForm().Match(text) is not { Success: true } match)
            return null;
        var (radix, digits) = match.Groups[1].Value.ToLowerInvariant() switch
        {
            ['0', 'x', .. var rest] => (16, rest),
            ['0', 'b', .. var rest] => (2, rest),
            ['0', 'o', .. var rest] => (8, rest),
            ['0', .. var rest] => (8, rest),
            var all => (10, all),
        };
        var value = digits.Aggregate(
            BigInteger.Zero,
            (sum, digit) => sum * radix + (digit <= '9' ? digit - '0' : digit - 'a' + 10)
        );
        return text[0] == '-' ? -value : value;
    }

    private static double? Real(string text) =>
        RealForm().IsMatch(text)
        && double.Parse(text, CultureInfo.InvariantCulture) is var value
        && double.IsFinite(value)
            ? value
            : null;

    [GeneratedRegex(@"^[-+]?(0[xX][0-9a-fA-F]+|0[bB][01]+|0[oO][0-7]+|0[0-7]*|[1-9][0-9]*)\z")]
    private static partial Regex WholeForm();

    [GeneratedRegex(@"^[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?\z")]
    private static partial Regex RealForm();

    [GeneratedRegex("(?<=[0-9])_(?=[0-9])")]
    private static partial Regex DigitSeparator();
}
