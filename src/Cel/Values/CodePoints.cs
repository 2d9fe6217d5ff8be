using System.Text;

namespace PolicyGate.Cel.Values;

/// <summary>CEL measures, indexes and orders strings by code point, and .NET by UTF-16 unit.</summary>
internal static class CodePoints
{
    public static int Count(ReadOnlySpan<char> text)
    {
        if (Ascii.IsValid(text))
            return text.Length;

        var count = 0;
        for (var offset = 0; offset < text.Length; offset += Width(text, offset))
            count++;
        return count;
    }

    /// <summary>Where the code point with this index starts. The end counts as one; beyond it is -1.</summary>
    public static int Offset(ReadOnlySpan<char> text, long index)
    {
        if (index < 0 || index > text.Length)
            return -1;
        if (Ascii.IsValid(text))
            return (int)index;

        var offset = 0;
        for (; index > 0 && offset < text.Length; index--)
            offset += Width(text, offset);
        return index == 0 ? offset : -1;
    }

    public static int Width(ReadOnlySpan<char> text, int offset) =>
        offset + 1 < text.Length && char.IsSurrogatePair(text[offset], text[offset + 1]) ? 2 : 1;

    public static int At(ReadOnlySpan<char> text, int offset) =>
        Width(text, offset) == 2 ? char.ConvertToUtf32(text[offset], text[offset + 1]) : text[offset];

    public static int Compare(ReadOnlySpan<char> left, ReadOnlySpan<char> right)
    {
        var common = left.CommonPrefixLength(right);
        return common == left.Length || common == right.Length
            ? left.Length - right.Length
            : At(left, common) - At(right, common);
    }
}
