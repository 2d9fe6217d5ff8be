using System.Globalization;
using System.Text;
using System.Text.Unicode;
using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Core;

/// <summary>The functions named after types, apart from those of time.</summary>
internal static class Conversions
{
    private static CelValue OutOfRange => CelValue.Error("range error: the number does not fit the type");

    public static void Register(FunctionTable table)
    {
        table.Global("dyn", [K.Any], (a, _) => a[0], constantTime: true);
        table.Global("type", [K.Any], (a, _) => CelValue.FromType(a[0].Kind), constantTime: true);
        foreach (var kind in (CelKind[])[K.Bool, K.Int, K.Uint, K.Double, K.String, K.Bytes])
            table.Global(TypeNames.Of(kind), [kind], (a, _) => a[0], constantTime: true);

        table.Global("bool", [K.String], (a, _) => ParseBool(a[0].Text));
        table.Global("bytes", [K.String], (a, _) => CelValue.FromBytes(Encoding.UTF8.GetBytes(a[0].Text)));

        table.Global("int", [K.Uint], (a, _) => a[0].Int >= 0 ? a[0].Int : OutOfRange);
        table.Global(
            "int",
            [K.Double],
            (a, _) => Math.Abs(a[0].Double) < Numbers.TwoTo63 ? (long)a[0].Double : OutOfRange
        );
        table.Global("int", [K.String], (a, _) => ParseInt(a[0].Text));
        table.Global("int", [K.Timestamp], (a, _) => a[0].Int);
        table.Global("int", [K.Duration], (a, _) => a[0].Int);

        table.Global("uint", [K.Int], (a, _) => a[0].Int >= 0 ? CelValue.FromUint(a[0].Uint) : OutOfRange);
        table.Global("uint", [K.Double], (a, _) => TruncateToUint(a[0].Double));
        table.Global("uint", [K.String], (a, _) => ParseUint(a[0].Text));

        table.Global("double", [K.Int], (a, _) => CelValue.FromDouble(a[0].Int));
        table.Global("double", [K.Uint], (a, _) => CelValue.FromDouble(a[0].Uint));
        table.Global("double", [K.String], (a, _) => ParseDouble(a[0].Text));

        table.Global("string", [K.Bytes], (a, _) => DecodeUtf8(a[0].Bytes));
        foreach (var kind in (CelKind[])[K.Bool, K.Int, K.Uint, K.Double, K.Timestamp, K.Duration, K.Ip, K.Cidr])
            table.Global("string", [kind], (a, _) => ScalarText.Of(a[0]));
    }

    public static CelValue ParseDouble(string text)
    {
        const NumberStyles Style =
            NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;
        var isNumber = double.TryParse(text, Style, CultureInfo.InvariantCulture, out var number);
        return text.ToUpperInvariant() switch
        {
            "NAN" => CelValue.FromDouble(double.NaN),
            "INF" or "+INF" or "INFINITY" or "+INFINITY" => CelValue.FromDouble(double.PositiveInfinity),
            "-INF" or "-INFINITY" => CelValue.FromDouble(double.NegativeInfinity),
            [.., not '\0'] when isNumber && double.IsFinite(number) => CelValue.FromDouble(number),
            _ => Errors.Invalid("double", text),
        };
    }

    private static CelValue TruncateToUint(double number) =>
        number is >= 0 and < Numbers.TwoTo64 ? CelValue.FromUint((ulong)number) : OutOfRange;

    private static CelValue DecodeUtf8(byte[] bytes) =>
        Utf8.IsValid(bytes) ? Encoding.UTF8.GetString(bytes) : CelValue.Error("the bytes are not valid UTF-8");

    private static CelValue ParseBool(string text) =>
        text switch
        {
            "1" or "t" or "T" or "true" or "True" or "TRUE" => true,
            "0" or "f" or "F" or "false" or "False" or "FALSE" => false,
            _ => Errors.Invalid("bool", text),
        };

    // .NET's parsers ignore trailing NUL characters, so each of these rules them out.
    private static CelValue ParseInt(string text) =>
        !text.EndsWith('\0')
        && long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var n)
            ? n
            : Errors.Invalid("int", text);

    private static CelValue ParseUint(string text) =>
        Digits.TryParse(text, out var number) ? CelValue.FromUint(number) : Errors.Invalid("uint", text);
}
