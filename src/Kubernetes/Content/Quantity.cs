using System.Globalization;
using System.Numerics;

namespace PolicyGate.Kubernetes.Content;

/// <summary>A resource amount, rounded up to a thousandth as the API server does.</summary>
internal readonly record struct Quantity(BigInteger Millis, char Notation)
{
    private const string DecimalSuffixes = "num kMGTPE";
    private const string BinarySuffixes = " KMGTPE";

    /// <summary>One spelling for each amount, whatever notation it came in.</summary>
    public string Amount => (this with { Notation = 'd' }).ToString();

    public static Quantity? Parse(string text)
    {
        text = text.Trim();
        if (Cel.Libraries.Kubernetes.Quantity.Parse(text) is not { Nanos: var nanos })
            return null;
        var notation =
            text.EndsWith('i') ? 'b'
            : char.IsAsciiDigit(text[^1]) && text.ContainsAny('e', 'E') ? 'e'
            : 'd';
        return new(nanos.Sign * ((BigInteger.Abs(nanos) + 999_999) / 1_000_000), notation);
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
}
