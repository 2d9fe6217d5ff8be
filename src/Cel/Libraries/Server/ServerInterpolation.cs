using System.Globalization;
using System.Text;
using System.Text.Unicode;
using PolicyGate.Cel.Libraries.Strings;
using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Server;

/// <summary>
/// <c>format</c> as the API server has it. Numbers are written for American readers, and the members of lists and maps
/// as CEL literals.
/// </summary>
internal sealed class ServerInterpolation(CostMeter cost) : Interpolation(cost)
{
    protected override string AfterKey => ":";

    /// <summary>Whether a clause takes values of a kind. A string for a double must spell NaN or an infinity.</summary>
    public static bool Takes(char verb, CelKind kind) =>
        verb switch
        {
            's' => kind <= K.Type,
            'f' or 'e' => kind is K.Double or K.String,
            'b' => kind is K.Int or K.Uint or K.Bool,
            'x' or 'X' => kind is K.Int or K.Uint or K.String or K.Bytes,
            _ => kind is K.Int or K.Uint,
        };

    protected override string? Scalar(char verb, int precision, in CelValue value) =>
        (verb, value.Kind) switch
        {
            _ when !Takes(verb, value.Kind) => null,
            ('s', K.Bytes) when !Utf8.IsValid(value.Bytes) => null,
            ('s', _) => ScalarText.Of(value),
            ('f' or 'e', K.String) => value.Text is "NaN" or "Infinity" or "-Infinity"
                ? Number(verb, precision, double.Parse(value.Text, CultureInfo.InvariantCulture))
                : null,
            ('f' or 'e', _) => Number(verb, precision, value.Double),
            _ => base.Scalar(verb, precision, value),
        };

    protected override string? Member(in CelValue value) =>
        value.Kind switch
        {
            K.String => Quote(value.Text),
            K.Bytes => Scalar('s', 0, value) is { } text ? "b" + Quote(text) : null,
            K.Double => double.IsFinite(value.Double) ? Fixed('F', 6, value.Double) : Quote(ScalarText.Of(value)),
            K.Timestamp => $"timestamp({Quote(ScalarText.Of(value))})",
            K.Duration => $"duration({Quote(ScalarText.Of(value))})",
            _ => Scalar('s', 0, value),
        };

    /// <summary>For <c>%e</c>, the server takes the precision as a width.</summary>
    private static string Number(char verb, int precision, double number)
    {
        if (!double.IsFinite(number))
            return number.ToString(CultureInfo.InvariantCulture).Replace("Infinity", "∞");
        if (verb == 'f')
            return Fixed('N', precision, number);

        var parts = number.ToString("e6", CultureInfo.InvariantCulture).Split('e');
        var exponent = int.Parse(parts[1], CultureInfo.InvariantCulture).ToString("00", CultureInfo.InvariantCulture);
        var raised = string.Concat(exponent.Select(c => c == '-' ? '⁻' : "⁰¹²³⁴⁵⁶⁷⁸⁹"[c - '0']));
        return $"{parts[0]}×10{raised}".PadLeft(precision);
    }

    /// <summary>Go rounds an exact half to the even digit.</summary>
    private static string Fixed(char style, int precision, double number)
    {
        if (double.IsOddInteger(Math.ScaleB(number, precision + 1)))
        {
            var digits = number.ToString($"F{precision + 1}", CultureInfo.InvariantCulture).Replace(".", "");
            var roundsUp = (digits[^2] - '0') % 2 == 1 == number > 0;
            number = roundsUp ? Math.BitIncrement(number) : Math.BitDecrement(number);
        }

        return number.ToString($"{style}{precision}", CultureInfo.InvariantCulture);
    }

    /// <summary>A Go string literal, in which what cannot be seen is escaped.</summary>
    private static string Quote(string text)
    {
        var quoted = new StringBuilder();
        foreach (var rune in StringFunctions.Quote(text).EnumerateRunes())
        {
            var isHidden =
                rune.Value != ' '
                && Rune.GetUnicodeCategory(rune)
                    is (>= UnicodeCategory.SpaceSeparator and <= UnicodeCategory.PrivateUse)
                        or UnicodeCategory.OtherNotAssigned;
            quoted.Append(
                !isHidden ? rune.ToString()
                : rune.IsAscii ? $"\\x{rune.Value:x2}"
                : rune.IsBmp ? $"\\u{rune.Value:x4}"
                : $"\\U{rune.Value:x8}"
            );
        }

        return quoted.ToString();
    }
}
