using System.Globalization;
using System.Numerics;
using PolicyGate.Cel.Libraries.Kubernetes;
using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Server;

/// <summary>
/// Quantities as the API server holds them. Whether one is an integer depends on how it was written, so that neither
/// <c>1000m</c> nor <c>1.5Gi</c> is.
/// </summary>
internal static class ServerQuantities
{
    public static void Register(FunctionTable table)
    {
        table.Parsing("quantity", "isQuantity", [K.String], (a, _) => Parse(a[0].Text));
        table.Getter<Quantity>("isInteger", K.Quantity, amount => amount is { Scale: >= 0, Integer: not null });
        table.Getter<Quantity>(
            "asInteger",
            K.Quantity,
            amount =>
                amount is { Scale: >= 0, Integer: { } integer }
                    ? integer
                    : CelValue.Error("the quantity is not written as an integer that fits an int")
        );
        table.Getter<Quantity>("asApproximateFloat", K.Quantity, amount => CelValue.FromDouble(Approximate(amount)));
        foreach (var operand in (CelKind[])[K.Quantity, K.Int])
        {
            table.Member("add", [K.Quantity, operand], (a, _) => Sum(a[0].As<Quantity>(), 1, Quantities.Of(a[1])));
            table.Member("sub", [K.Quantity, operand], (a, _) => Sum(a[0].As<Quantity>(), -1, Quantities.Of(a[1])));
        }
    }

    /// <summary>A number without digits, as in <c>-</c> or <c>Ki</c>, is zero.</summary>
    private static CelValue Parse(string text)
    {
        var amount = Quantity.Parse(text);
        if (amount is null && text != "" && text.TrimStart('+', '-').TrimStart('.') is [] or [< '0' or > '9', ..])
        {
            var padded = Quantity.Parse(text.Insert(text[0] is '+' or '-' ? 1 : 0, "0"));
            amount = padded?.Scale is null ? null : padded;
        }

        return amount is null ? Errors.Invalid("quantity", text) : CelValue.FromObject(K.Quantity, amount);
    }

    private static CelValue Sum(Quantity left, int sign, Quantity right)
    {
        var nanos = left.Nanos + (sign * right.Nanos);
        int? scale = null;
        if (left.Scale is { } x && right.Scale is { } y)
        {
            var finer =
                right.Nanos.IsZero ? x
                : left.Nanos.IsZero ? y
                : Math.Min(x, y);
            scale = Unscaled(nanos, finer).GetBitLength() < 64 ? finer : null;
        }

        return CelValue.FromObject(K.Quantity, new Quantity(nanos) { Scale = scale, IsSum = true });
    }

    /// <summary>The server multiplies two doubles, so <c>700m</c> is a little more than 0.7.</summary>
    private static double Approximate(Quantity amount)
    {
        var scale = amount.Scale ?? (amount.Integer is long.MaxValue or -long.MaxValue ? 0 : -9);
        var digits = Unscaled(amount.Nanos, scale).ToString(CultureInfo.InvariantCulture);
        var power = Math.Pow(10, Math.Abs(scale));
        return double.Parse(digits, CultureInfo.InvariantCulture) * (scale < 0 ? 1 / power : power);
    }

    private static BigInteger Unscaled(BigInteger nanos, int scale) => nanos / BigInteger.Pow(10, scale + 9);
}
