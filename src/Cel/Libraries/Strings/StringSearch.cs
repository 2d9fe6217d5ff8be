using System.Text;
using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Strings;

/// <summary>The string methods that look for one string in another. A negative limit means no limit.</summary>
internal static class StringSearch
{
    public static void Register(FunctionTable table)
    {
        WithOptionalInt("indexOf", [K.String, K.String], (a, n, cost) => IndexOf(a[0].Text, a[1].Text, n ?? 0, cost));
        WithOptionalInt(
            "lastIndexOf",
            [K.String, K.String],
            (a, n, cost) => LastIndexOf(a[0].Text, a[1].Text, n, cost)
        );
        WithOptionalInt("split", [K.String, K.String], (a, n, cost) => Split(a[0].Text, a[1].Text, n ?? -1, cost));
        WithOptionalInt(
            "replace",
            [K.String, K.String, K.String],
            (a, n, cost) => Replace(a[0].Text, a[1].Text, a[2].Text, n ?? -1, cost)
        );

        void WithOptionalInt(
            string name,
            CelKind[] kinds,
            Func<ReadOnlySpan<CelValue>, long?, CostMeter, CelValue> body
        )
        {
            table.Member(name, kinds, (a, cost) => body(a, null, cost));
            table.Member(name, [.. kinds, K.Int], (a, cost) => body(a, a[^1].Int, cost));
        }
    }

    /// <summary>A search may compare the whole part at every position.</summary>
    public static bool Charge(ReadOnlySpan<char> text, ReadOnlySpan<char> part, CostMeter cost) =>
        cost.Charge((long)(text.Length / 10) * (part.Length / 10));

    public static CelValue IndexOf(string text, string part, long from, CostMeter cost)
    {
        var start = CodePoints.Offset(text, from);
        if (start < 0)
            return Errors.OutOfRange(from);
        return Charge(text, part, cost)
            ? Position(text, text.IndexOf(part, start, StringComparison.Ordinal))
            : cost.Error;
    }

    public static CelValue LastIndexOf(string text, string part, long? from, CostMeter cost)
    {
        var start = from is null ? text.Length : CodePoints.Offset(text, from.Value);
        if (start < 0)
            return Errors.OutOfRange(from!.Value);
        var searched = text.AsSpan(0, Math.Min(text.Length, start + part.Length));
        return Charge(searched, part, cost) ? Position(text, searched.LastIndexOf(part)) : cost.Error;
    }

    private static int Position(string text, int offset) => offset < 0 ? -1 : CodePoints.Count(text.AsSpan(0, offset));

    private static CelValue Split(string text, string separator, long limit, CostMeter cost)
    {
        if (limit == 0 || (text.Length == 0 && separator.Length == 0))
            return CelValue.FromList([]);

        Charge(text, separator, cost);
        var parts = new List<CelValue>();
        var start = 0;
        while (cost.Charge(1) && parts.Count + 1 != limit)
        {
            var end =
                separator.Length == 0
                    ? start + CodePoints.Width(text, start)
                    : text.IndexOf(separator, start, StringComparison.Ordinal);
            if (end < 0 || end == text.Length)
                break;
            parts.Add(text[start..end]);
            start = end + separator.Length;
        }

        return CelValue.FromList([.. parts, text[start..]]);
    }

    /// <summary>An empty string is found before every code point and at the end.</summary>
    private static CelValue Replace(string text, string old, string replacement, long limit, CostMeter cost)
    {
        if (!Charge(text, old, cost))
            return cost.Error;

        var result = new StringBuilder();
        var (copied, from, charged) = (0, 0, 0L);
        for (var count = 1L; (limit < 0 || count <= limit) && from <= text.Length; count++)
        {
            var at = text.IndexOf(old, from, StringComparison.Ordinal);
            if (at < 0)
                break;
            var due = count * (replacement.Length + 1) / 10;
            if (!cost.Charge(due - charged))
                return cost.Error;

            result.Append(text, copied, at - copied).Append(replacement);
            (copied, charged) = (at + old.Length, due);
            from = old.Length == 0 ? at + CodePoints.Width(text, at) : copied;
        }

        return result.Append(text, copied, text.Length - copied).ToString();
    }
}
