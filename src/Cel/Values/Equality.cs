using System.Text;

namespace PolicyGate.Cel.Values;

/// <summary>
/// CEL's equality: numbers by value, lists and maps by content, other types only with their own. The answer means
/// nothing once the meter is exceeded.
/// </summary>
internal static class Equality
{
    public static bool Holds(in CelValue left, in CelValue right, CostMeter cost, int depth = 0)
    {
        if (!cost.Descend(depth))
            return false;
        if (left.Kind != right.Kind)
            return Numbers.IsNumber(left.Kind) && Numbers.IsNumber(right.Kind) && Numbers.Compare(left, right) == 0;

        return left.Kind switch
        {
            CelKind.Null => true,
            CelKind.Bool or CelKind.Int or CelKind.Uint or CelKind.Duration or CelKind.Type => left.Int == right.Int,
            CelKind.Double => left.Double == right.Double,
            CelKind.Timestamp => left.Int == right.Int && left.Nanos == right.Nanos,
            CelKind.String => OfStrings(left, right, cost),
            CelKind.Bytes => cost.Charge(left.Weight) && left.Bytes.AsSpan().SequenceEqual(right.Bytes),
            CelKind.List => OfLists(left.List, right.List, cost, depth + 1),
            CelKind.Map => OfMaps(left.Map, right.Map, cost, depth + 1),
            CelKind.Optional => left.HasContent && right.HasContent
                ? Holds(left.Content, right.Content, cost, depth + 1)
                : left.HasContent == right.HasContent,
            CelKind.Error => false,
            _ => cost.Charge(left.Weight) && left.As<object>().Equals(right.As<object>()),
        };
    }

    /// <summary>The position of the first equal element, or -1.</summary>
    public static int IndexOf(CelList list, in CelValue wanted, CostMeter cost)
    {
        var index = 0;
        for (var items = list.GetEnumerator(); !cost.IsExceeded && items.MoveNext(); index++)
        {
            if (Holds(items.Current, wanted, cost))
                return index;
        }

        return -1;
    }

    public static bool OfStrings(in CelValue left, in CelValue right, CostMeter? cost = null)
    {
        if (!left.LivesInJson)
        {
            if (right.LivesInJson)
                return OfStrings(right, left, cost);
            cost?.ChargeText(Math.Min(left.Text.Length, right.Text.Length));
            return left.Text == right.Text;
        }

        var raw = JsonText.Raw(left.Json);
        if (right.LivesInJson)
        {
            var other = JsonText.Raw(right.Json);
            cost?.ChargeText(Math.Max(raw.Length, other.Length));
            return raw.SequenceEqual(other)
                || (!(JsonText.IsPlain(raw) && JsonText.IsPlain(other)) && OfDecoded(left, right));
        }

        // A character takes from one raw byte to the six of an escape.
        var text = right.Text;
        if (raw.Length < text.Length || raw.Length > 6L * text.Length)
            return false;
        cost?.ChargeText(text.Length);
        return JsonText.IsPlain(raw) ? Ascii.Equals(raw, text) : OfDecoded(left, right);
    }

    private static bool OfDecoded(in CelValue left, in CelValue right) =>
        left.Chars(stackalloc char[JsonText.BufferLength])
            .SequenceEqual(right.Chars(stackalloc char[JsonText.BufferLength]));

    private static bool OfLists(CelList left, CelList right, CostMeter cost, int depth)
    {
        if (left.Count != right.Count)
            return false;

        var others = right.GetEnumerator();
        foreach (var item in left)
        {
            others.MoveNext();
            if (!Holds(item, others.Current, cost, depth))
                return false;
        }

        return true;
    }

    private static bool OfMaps(CelMap left, CelMap right, CostMeter cost, int depth)
    {
        if (left.Count != right.Count)
            return false;

        foreach (var (key, value) in left)
        {
            if (!right.TryGetValue(key, cost, out var other) || !Holds(value, other, cost, depth))
                return false;
        }

        return true;
    }
}
