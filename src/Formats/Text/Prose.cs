using System.Globalization;
using System.Text;

namespace PolicyGate.Formats.Text;

/// <summary>Puts values into messages.</summary>
internal static class Prose
{
    private const int LongestQuote = 300;
    private const int LongestList = 8;

    public static string Quote(string text) => $"\"{Cut(text, LongestQuote)}\"";

    public static string Cut(string text, int length) =>
        text.Length <= length
            ? text
            : string.Concat(text.AsSpan(0, char.IsLowSurrogate(text[length]) ? length - 1 : length), "…");

    public static string List<T>(IEnumerable<T> items)
    {
        var all = items.ToList();
        if (all.Count == 0)
            return "nothing";
        return string.Join(", ", all.Take(LongestList))
            + (all.Count > LongestList ? $" and {all.Count - LongestList} more" : "");
    }

    public static string Count(long count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    public static string Span(long seconds) =>
        seconds switch
        {
            >= 2 * 86400 => Count(seconds / 86400, "day"),
            >= 2 * 3600 => Count(seconds / 3600, "hour"),
            >= 120 => Count(seconds / 60, "minute"),
            _ => Count(seconds, "second"),
        };

    /// <summary>Escapes whatever could start a line, move a cursor or reorder text, so users' text stays text.</summary>
    public static string Printable(string text)
    {
        if (!text.Any(IsUnprintable))
            return text;
        var escaped = new StringBuilder();
        foreach (var c in text)
            _ = IsUnprintable(c) ? escaped.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}") : escaped.Append(c);

        return escaped.ToString();
    }

    private static bool IsUnprintable(char c) =>
        char.GetUnicodeCategory(c)
            is UnicodeCategory.Control
                or UnicodeCategory.Format
                or UnicodeCategory.LineSeparator
                or UnicodeCategory.ParagraphSeparator;

    /// <summary>A word that a POSIX shell passes on unchanged.</summary>
    public static string ShellWord(string text) =>
        text != "" && text.All(c => char.IsAsciiLetterOrDigit(c) || "@%+=:,./_-".Contains(c))
            ? text
            : $"'{text.Replace("'", @"'\''")}'";
}
