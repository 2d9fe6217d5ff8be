using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;

namespace PolicyGate.Engine.Content;

/// <summary>A resource amount, rounded up to a thousandth as the API server does.</summary>
internal readonly partial record struct Quantity(BigInteger Millis, char Notation)
{
    private const string DecimalSuffixes = "num kMGTPE";
    private const string BinarySuffixes = " KMGTPE";

    /// <summary>One spelling for each amount, whatever notation it came in.</summary>
    public string Amount => (this with { Notation = 'd' }).ToString();

    public static Quantity? Parse(string text)
    {
        if (Form().Match(text.Trim()) is not { Success: true } match)
            return null;
        var (fraction, suffix) = (match.Groups["fraction"].Value, match.Groups["suffix"].Value);
        var digits = match.Groups["whole"].Value + fraction;
        if (digits == "")
            return null;

        var value = BigInteger.Parse(digits, CultureInfo.InvariantCulture);
        var (power, notation) = (3 - fraction.Length, 'd');
        if (suffix is [var unit, 'i'])
        {
            (value, notation) = (value << (10 * BinarySuffixes.IndexOf(unit)), 'b');
        }
        else if (suffix.Length > 1)
        {
            (power, notation) = (power + int.Parse(suffix[1..], CultureInfo.InvariantCulture), 'e');
        }
        else if (suffix is [var letter])
        {
            power += 3 * (DecimalSuffixes.IndexOf(letter) - 3);
        }

        var scale = BigInteger.Pow(10, Math.Abs(power));
        value = power >= 0 ? value * scale : (value + scale - 1) / scale;
        return new(text.TrimStart()[0] == '-' ? -value : value, notation);
    }

    /// <summary>The API server's spelling: no fraction, and the largest suffix that loses nothing.</summary>
    public override string ToString()
    {
        if (Millis.IsZero)
            return "0";
        var binary = Notation == 'b' && (Millis % 1000).IsZero && BigInteger.Abs(Millis) >= 1024_000;
        var (value, step, place) = binary ? (Millis / 1000, 1024, 0) : (Millis, 1000, 2);
        var suffixes = binary ? BinarySuffixes : DecimalSuffixes;
        for (; (value % step).IsZero && place < suffixes.Length - 1; place++)
            value /= step;

        var suffix =
            suffixes[place] == ' ' ? ""
            : binary ? $"{suffixes[place]}i"
            : Notation == 'e' ? $"e{3 * (place - 3)}"
            : $"{suffixes[place]}";
        return value.ToString(CultureInfo.InvariantCulture) + suffix;
    }

    [GeneratedRegex(
        @"^[+-]?(?<whole>[0-9]{0,40})(?:\.(?<fraction>[0-9]{0,40}))?(?<suffix>[KMGTPE]i|[eE][+-]?[0-9]{1,2}|[numkMGTPE])?\z"
    )]
    private static partial Regex Form();
}
