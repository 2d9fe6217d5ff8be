using System.Globalization;

namespace PolicyGate.Formats.Text;

internal static class DecimalDigits
{
    /// <summary>The significant digits, and after how many of them the decimal point stands.</summary>
    public static (string Sign, string Digits, int Point) Of(double number)
    {
        var sign = double.IsNegative(number) ? "-" : "";
        if (number == 0)
            return (sign, "0", 1);

        var parts = Math.Abs(number).ToString("R", CultureInfo.InvariantCulture).Split('E');
        var exponent = parts.Length > 1 ? int.Parse(parts[1], CultureInfo.InvariantCulture) : 0;
        var point = parts[0].IndexOf('.') is >= 0 and var dot ? dot : parts[0].Length;
        var digits = parts[0].Replace(".", "");
        return (sign, digits.Trim('0'), point + exponent - digits.AsSpan().IndexOfAnyExcept('0'));
    }
}
