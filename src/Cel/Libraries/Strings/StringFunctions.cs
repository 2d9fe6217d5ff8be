using System.Text;
using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Strings;

/// <summary>The string methods of the language and of its strings extension. Positions count code points.</summary>
internal static class StringFunctions
{
    private delegate bool TextTest(ReadOnlySpan<char> text, ReadOnlySpan<char> part, CostMeter cost);

    public static void Register(FunctionTable table)
    {
        Test("startsWith", (text, part, _) => text.StartsWith(part));
        Test("endsWith", (text, part, _) => text.EndsWith(part));
        Test("contains", (text, part, cost) => StringSearch.Charge(text, part, cost) && text.IndexOf(part) >= 0);

        table.Member("charAt", [K.String, K.Int], (a, _) => CharAt(a[0].Text, a[1].Int));
        table.Member("substring", [K.String, K.Int], (a, _) => Substring(a[0].Text, a[1].Int, null));
        table.Member("substring", [K.String, K.Int, K.Int], (a, _) => Substring(a[0].Text, a[1].Int, a[2].Int));
        table.Member("lowerAscii", [K.String], (a, _) => SwitchCase(a[0].Text, 'A', 'Z'));
        table.Member("upperAscii", [K.String], (a, _) => SwitchCase(a[0].Text, 'a', 'z'));
        table.Member("trim", [K.String], (a, _) => a[0].Text.Trim());
        table.Member("reverse", [K.String], (a, _) => Reverse(a[0].Text));
        table.Member("join", [K.List], (a, cost) => Join(a[0].List, "", cost));
        table.Member("join", [K.List, K.String], (a, cost) => Join(a[0].List, a[1].Text, cost));
        table.Member("format", [K.String, K.List], (a, cost) => new Interpolation(cost).Format(a[0].Text, a[1].List));
        table.Global("strings.quote", [K.String], (a, _) => Quote(a[0].Text));
        StringSearch.Register(table);

        void Test(string name, TextTest test) =>
            table.Member(
                name,
                [K.String, K.String],
                (a, cost) =>
                    test(
                        a[0].Chars(stackalloc char[JsonText.BufferLength]),
                        a[1].Chars(stackalloc char[JsonText.BufferLength]),
                        cost
                    )
            );
    }

    public static string Quote(string text)
    {
        var quoted = new StringBuilder("\"");
        foreach (var c in text)
        {
            if ("\a\b\f\n\r\t\v\\\"".IndexOf(c) is >= 0 and var known)
                quoted.Append('\\').Append("abfnrtv\\\""[known]);
            else
                quoted.Append(c);
        }

        return quoted.Append('"').ToString();
    }

    private static CelValue CharAt(string text, long index)
    {
        var offset = CodePoints.Offset(text, index);
        if (offset < 0)
            return Errors.OutOfRange(index);
        return offset == text.Length ? "" : text.Substring(offset, CodePoints.Width(text, offset));
    }

    private static CelValue Substring(string text, long start, long? end)
    {
        var from = CodePoints.Offset(text, start);
        var to = end is null ? text.Length : CodePoints.Offset(text, end.Value);
        if (from < 0 || to < 0)
            return Errors.OutOfRange(from < 0 ? start : end!.Value);
        return from <= to ? text[from..to] : CelValue.Error($"invalid substring range: {start} is after {end}");
    }

    private static string SwitchCase(string text, char first, char last) =>
        string.Create(
            text.Length,
            (text, first, last),
            static (result, state) =>
            {
                for (var i = 0; i < result.Length; i++)
                {
                    var c = state.text[i];
                    result[i] = char.IsBetween(c, state.first, state.last) ? (char)(c ^ 0x20) : c;
                }
            }
        );

    private static string Reverse(string text) =>
        string.Create(
            text.Length,
            text,
            static (result, source) =>
            {
                for (int offset = 0, width; offset < source.Length; offset += width)
                {
                    width = CodePoints.Width(source, offset);
                    source.AsSpan(offset, width).CopyTo(result[^(offset + width)..]);
                }
            }
        );

    private static CelValue Join(CelList items, string separator, CostMeter cost)
    {
        var parts = new List<string>(items.Count);
        foreach (var item in items)
        {
            if (item.Kind != K.String)
                return Errors.NoOverload("join", item);
            if (!cost.Charge(item.Weight + (separator.Length / 10)))
                return cost.Error;
            parts.Add(item.Text);
        }

        return string.Join(separator, parts);
    }
}
