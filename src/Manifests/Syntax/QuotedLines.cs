using YamlDotNet.Core;

namespace PolicyGate.Manifests.Syntax;

/// <summary>
/// Long CEL expressions are often written in double quotes with their later lines not indented. The library behind
/// <see cref="Yaml12Parser"/> refuses that, so such a string is indented and its document is read again.
/// </summary>
internal static class QuotedLines
{
    /// <summary>How many bytes of a file may be read again.</summary>
    public const int Allowance = 16 << 20;

    private const int DeepestColumn = 200;

    /// <summary>The document with the string that caused an error indented. Null if that would not mend it.</summary>
    public static byte[]? Indent(ReadOnlySpan<byte> utf8, YamlException error)
    {
        if (!error.Message.Contains("double-quoted scalar, found wrong indentation", StringComparison.Ordinal))
            return null;
        var (text, start) = (Encoding.UTF8.GetString(utf8), (int)error.Start.Index);
        var end = start + 1;
        while (end < text.Length && text[end] != '"')
            end += text[end] == '\\' ? 2 : 1;
        if (end >= text.Length || text[start] != '"' || error.Start.Column > DeepestColumn)
            return null;

        var (quoted, margin) = (text[start..end], new string(' ', (int)error.Start.Column));
        return (long)quoted.AsSpan().Count('\n') * margin.Length is > 0 and < Allowance
            ? Encoding.UTF8.GetBytes(text[..start] + quoted.Replace("\n", "\n" + margin) + text[end..])
            : null;
    }
}
