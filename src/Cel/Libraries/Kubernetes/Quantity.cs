using System.Globalization;
using System.Numerics;

namespace PolicyGate.Cel.Libraries.Kubernetes;

/// <summary>A resource quantity, held exactly in billionths. Finer amounts are rounded away from zero.</summary>
internal sealed record Quantity(BigInteger Nanos)
{
    /// <summary>Bounds both the digits and the exponent, so that arithmetic takes bounded time.</summary>
    private const int MostDigits = 400;

    private static readonly BigInteger One = 1_000_000_000;

    /// <summary>
    /// The API server holds an amount as a 64-bit integer times ten to this power, if its text shows that it fits.
    /// </summary>
    public int? Scale { get; init; }

    /// <summary>The API server's <c>==</c> fails if its right side comes from <c>add</c> or <c>sub</c>.</summary>
    public bool IsSum { get; init; }

    /// <summary>Null unless the amount is whole and fits an int.</summary>
    public long? Integer =>
        BigInteger.DivRem(Nanos, One) is (var whole, { IsZero: true })
        && whole >= long.MinValue
        && whole <= long.MaxValue
            ? (long)whole
            : null;

    public double Approximation => double.Parse(ToString(), CultureInfo.InvariantCulture);

    public static Quantity Of(long integer) => new(integer * One) { Scale = 0 };

    public static Quantity? Parse(string text)
    {
        var rest = text.AsSpan();
        var sign = Digits.TakeSign(ref rest);
        if (
            text.Length > MostDigits
            || !Digits.TryTakeDecimal(ref rest, out var whole, out var fraction)
            || ReadSuffix(rest) is not var (powerOfTwo, powerOfTen)
        )
        {
            return null;
        }

        var digits = BigInteger.Parse(string.Concat(whole, fraction), CultureInfo.InvariantCulture) << powerOfTwo;
        var shift = powerOfTen + 9 - fraction.Length;
        var scale = BigInteger.Pow(10, Math.Abs(shift));
        var nanos = shift >= 0 ? digits * scale : (digits + scale - 1) / scale;

        var length = Math.Max(whole.TrimStart('0').Length, 1) + fraction.Length;
        var fits =
            powerOfTwo > 0 ? fraction.IsEmpty && length + (powerOfTwo * 3 / 10) < 15 : length <= 18 && shift >= 0;

        // Kubernetes caps amounts with a binary suffix, and no others.
        return new Quantity(sign * (powerOfTwo > 0 ? BigInteger.Min(nanos, long.MaxValue * One) : nanos))
        {
            Scale = fits ? shift - 9 : null,
        };
    }

    public bool Equals(Quantity? other) => Nanos == other?.Nanos;

    public override int GetHashCode() => Nanos.GetHashCode();

    public override string ToString()
    {
        var digits = BigInteger.Abs(Nanos).ToString("D10", CultureInfo.InvariantCulture);
        return (Nanos.Sign < 0 ? "-" : "") + digits.Insert(digits.Length - 9, ".").TrimEnd('0').TrimEnd('.');
    }

    private static (int PowerOfTwo, int PowerOfTen)? ReadSuffix(ReadOnlySpan<char> suffix)
    {
        switch (suffix)
        {
            case []:
                return (0, 0);
            case [var prefix] when "num kMGTPE".IndexOf(prefix) is >= 0 and not 3 and var step:
                return (0, 3 * (step - 3));
            case [var prefix, 'i'] when "KMGTPE".IndexOf(prefix) is >= 0 and var step:
                return (10 * (step + 1), 0);
            case ['e' or 'E', .. var exponent]:
                var sign = Digits.TakeSign(ref exponent);
                return Digits.TryParse(exponent, out var power) && power <= MostDigits ? (0, sign * (int)power) : null;
            default:
                return null;
        }
    }
}
