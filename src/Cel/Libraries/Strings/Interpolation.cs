using System.Globalization;
using System.Text;
using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Strings;

/// <summary><c>format</c>: fills the clauses of a template, such as <c>%s</c> and <c>%.2f</c>, from a list.</summary>
internal class Interpolation(CostMeter cost)
{
    public const string ClauseRule =
        "a clause must be one of %s %d %f %e %b %o %x %X %%, and a precision is a number up to 100";

    private const int DefaultPrecision = 6;
    private const int HighestPrecision = 100;

    private readonly StringBuilder _text = new();

    protected virtual string AfterKey => ": ";

    /// <summary>
    /// Takes the text up to the next clause from a template, and then the clause. Null if it is malformed. The verb is
    /// '%' for a percent sign, and '\0' at the end.
    /// </summary>
    public static (char Verb, int Precision)? TakeClause(ref ReadOnlySpan<char> rest, StringBuilder? text = null)
    {
        var percent = rest.IndexOf('%');
        text?.Append(percent < 0 ? rest : rest[..percent]);
        if (percent < 0)
            return ('\0', 0);

        rest = rest[(percent + 1)..];
        var verbs = rest is ['%', ..] ? "%" : "sdfeboxX";
        if (!TryTakePrecision(ref rest, out var precision) || rest is not [var verb, ..] || !verbs.Contains(verb))
            return null;
        rest = rest[1..];
        return (verb, precision);
    }

    public CelValue Format(string template, CelList arguments)
    {
        var remaining = arguments.GetEnumerator();
        var rest = template.AsSpan();
        while (TakeClause(ref rest, _text) is var (verb, precision))
        {
            if (verb == '\0')
                return _text.ToString();
            if (verb == '%')
                _text.Append('%');
            else if (!remaining.MoveNext())
                return CelValue.Error($"format: the template has more clauses than the {arguments.Count} arguments");
            else if (!Write(verb, precision, remaining.Current))
                return Errors.NoOverload($"%{verb}", remaining.Current);
        }

        return CelValue.Error($"format: {ClauseRule}");
    }

    /// <summary>Null if the clause does not take the type.</summary>
    protected virtual string? Scalar(char verb, int precision, in CelValue value) =>
        (verb, value.Kind) switch
        {
            ('s' or 'd' or 'f' or 'e', K.Double) when !double.IsFinite(value.Double) => value.Double.ToString(
                CultureInfo.InvariantCulture
            ),
            ('s' or 'd', K.Double) => ScalarText.Positional(value.Double),
            ('s', <= K.Type) or ('d', K.Int or K.Uint) => ScalarText.Of(value),
            ('f', K.Int or K.Uint or K.Double) => Numbers
                .ToDouble(value)
                .ToString($"F{precision}", CultureInfo.InvariantCulture),
            ('e', K.Int or K.Uint or K.Double) => Scientific(Numbers.ToDouble(value), precision),
            ('b', K.Bool or K.Int or K.Uint) => InBase(2, value),
            ('o', K.Int or K.Uint) => InBase(8, value),
            ('x', K.Int or K.Uint) => InBase(16, value),
            ('x', K.String) => Convert.ToHexStringLower(Encoding.UTF8.GetBytes(value.Text)),
            ('x', K.Bytes) => Convert.ToHexStringLower(value.Bytes),
            ('X', _) => Scalar('x', precision, value)?.ToUpperInvariant(),
            _ => null,
        };

    /// <summary>An element of a list, or a key or value of a map. Null if it cannot be written.</summary>
    protected virtual string? Member(in CelValue value) => Scalar('s', 0, value);

    private static bool TryTakePrecision(ref ReadOnlySpan<char> clause, out int precision)
    {
        precision = DefaultPrecision;
        if (clause is not ['.', ..])
            return true;

        clause = clause[1..];
        var isValid = Digits.TryParse(Digits.Take(ref clause), out var number) && number <= HighestPrecision;
        precision = (int)number;
        return isValid;
    }

    /// <summary>.NET pads the exponent to three digits, and CEL to two.</summary>
    private static string Scientific(double number, int precision)
    {
        var text = number.ToString($"e{precision}", CultureInfo.InvariantCulture);
        return text[^3] == '0' ? text.Remove(text.Length - 3, 1) : text;
    }

    private static string InBase(int radix, in CelValue integer)
    {
        var number = Numbers.ToInteger(integer);
        return (number < 0 ? "-" : "") + Convert.ToString((long)Int128.Abs(number), radix);
    }

    private bool Write(char verb, int precision, in CelValue value, int depth = 0)
    {
        if (!cost.Descend(depth))
            return false;
        if (verb == 's' && value.Kind is K.List or K.Map)
            return value.Kind == K.List ? WriteList(value.List, depth + 1) : WriteMap(value.Map, depth + 1);
        if (
            (depth > 0 ? Member(value) : Scalar(verb, precision, value)) is not { } text
            || !cost.ChargeText(text.Length)
        )
        {
            return false;
        }

        _text.Append(text);
        return true;
    }

    private bool WriteList(CelList list, int depth)
    {
        var separator = "";
        _text.Append('[');
        foreach (var item in list)
        {
            _text.Append(separator);
            if (!Write('s', 0, item, depth))
                return false;
            separator = ", ";
        }

        _text.Append(']');
        return true;
    }

    private bool WriteMap(CelMap map, int depth)
    {
        var entries = new List<(string Key, CelValue Value)>();
        foreach (var (key, value) in map)
        {
            if (!cost.Charge(2 + key.Weight))
                return false;
            entries.Add((Member(key)!, value));
        }

        var separator = "";
        _text.Append('{');
        foreach (var (key, value) in entries.OrderBy(entry => entry.Key, StringComparer.Ordinal))
        {
            _text.Append(separator).Append(key).Append(AfterKey);
            if (!Write('s', 0, value, depth))
                return false;
            separator = ", ";
        }

        _text.Append('}');
        return true;
    }
}
