using System.Numerics;
using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Kubernetes;

/// <summary>Kubernetes' quantity library.</summary>
internal static class Quantities
{
    public static void Register(FunctionTable table)
    {
        table.Parsing(
            "quantity",
            "isQuantity",
            [K.String],
            (a, _) =>
                Quantity.Parse(a[0].Text) is { } amount
                    ? CelValue.FromObject(K.Quantity, amount)
                    : Errors.Invalid("quantity", a[0])
        );
        table.Getter<Quantity>("isInteger", K.Quantity, amount => amount.Integer is not null);
        table.Getter<Quantity>(
            "asInteger",
            K.Quantity,
            amount =>
                amount.Integer is { } integer
                    ? integer
                    : CelValue.Error("the quantity is not an integer that fits an int")
        );
        table.Getter<Quantity>("asApproximateFloat", K.Quantity, amount => CelValue.FromDouble(amount.Approximation));

        // Kubernetes documents this as a method and declares it as a function.
        table.Either("sign", [K.Quantity], (a, _) => Nanos(a[0]).Sign);
        table.Comparisons<Quantity>(K.Quantity, (x, y) => x.Nanos.CompareTo(y.Nanos));
        foreach (var operand in (CelKind[])[K.Quantity, K.Int])
        {
            table.Member("add", [K.Quantity, operand], (a, _) => FromNanos(Nanos(a[0]) + Nanos(a[1])));
            table.Member("sub", [K.Quantity, operand], (a, _) => FromNanos(Nanos(a[0]) - Nanos(a[1])));
        }
    }

    public static Quantity Of(in CelValue value) => value.Kind == K.Int ? Quantity.Of(value.Int) : value.As<Quantity>();

    private static BigInteger Nanos(in CelValue value) => Of(value).Nanos;

    private static CelValue FromNanos(BigInteger nanos) => CelValue.FromObject(K.Quantity, new Quantity(nanos));
}
