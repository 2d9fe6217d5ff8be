using System.Globalization;

namespace PolicyGate.Cel.Libraries;

/// <summary>Runs of ASCII digits, without the signs, spaces and NULs that .NET's parsers tolerate.</summary>
internal static class Digits
{
    /// <summary>True for empty text too.</summary>
    public static bool Only(ReadOnlySpan<char> text) => !text.ContainsAnyExceptInRange('0', '9');

    public static bool TryParse(ReadOnlySpan<char> text, out ulong number) =>
        ulong.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out number) && Only(text);

    /// <summary>As <see cref="TryParse"/>, but refuses a leading zero.</summary>
    public static bool TryParseCanonical(ReadOnlySpan<char> text, out ulong number) =>
        TryParse(text, out number) && text is not ['0', _, ..];

    /// <summary>Removes the digits at the start, and gives them.</summary>
    public static ReadOnlySpan<char> Take(scoped ref ReadOnlySpan<char> text)
    {
        var length = text.IndexOfAnyExceptInRange('0', '9') is >= 0 and var end ? end : text.Length;
        var digits = text[..length];
        text = text[length..];
        return digits;
    }

    /// <summary>Removes a decimal number such as <c>1</c>, <c>1.</c> or <c>.5</c> from the start.</summary>
    public static bool TryTakeDecimal(
        scoped ref ReadOnlySpan<char> text,
        out ReadOnlySpan<char> whole,
        out ReadOnlySpan<char> fraction
    )
    {
        whole = Take(ref text);
        fraction = [];
        if (text is ['.', .. var rest])
        {
            text = rest;
            fraction = Take(ref text);
        }

        return whole.Length + fraction.Length > 0;
    }

    /// <summary>Removes a leading sign, and gives -1 for a minus and otherwise 1.</summary>
    public static int TakeSign(scoped ref ReadOnlySpan<char> text)
    {
        var sign = text is ['-', ..] ? -1 : 1;
        text = text is ['-' or '+', .. var rest] ? rest : text;
        return sign;
    }
}
