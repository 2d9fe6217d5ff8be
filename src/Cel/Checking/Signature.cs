using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Checking;

/// <summary>The types that one overload takes and gives. A method's first parameter is its receiver.</summary>
/// <param name="Parameters">A letter stands for one type throughout. The values of the letter E are compared.</param>
/// <param name="Result">Its letters are those of the parameters.</param>
/// <param name="IsOurs">Whether the API server lacks it.</param>
internal sealed record Signature(CelType[] Parameters, CelType Result, bool IsOurs)
{
    /// <summary>Reads the parameters and then the result, as in <c>map(E,B) E B</c>. A leading + marks ours.</summary>
    public static Signature Parse(string text)
    {
        var rest = text.AsSpan().TrimStart('+');
        List<CelType> types = [];
        while (!rest.IsEmpty)
            types.Add(Take(ref rest));
        return new([.. types[..^1]], types[^1], text[0] == '+');
    }

    private static CelType Take(ref ReadOnlySpan<char> text)
    {
        var end = text.IndexOfAny(" (),") is >= 0 and var found ? found : text.Length;
        var name = text[..end];
        var hasParts = text[end..] is ['(', ..];
        text = text[end..].TrimStart(" (),");
        if (name is [var letter])
            return CelType.ParameterOf(letter);

        var kind = name is "dyn" ? CelKind.Any : Enum.Parse<CelKind>(name, ignoreCase: true);
        var key = kind == CelKind.Map ? Take(ref text) : null;
        return CelType.Of(kind, hasParts ? Take(ref text) : null, key);
    }
}
