using System.Buffers;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace PolicyGate.Cel.Values;

/// <summary>
/// Reads JSON strings from their raw bytes. Invalid UTF-8 and unpaired surrogates become U+FFFD, as in the API server,
/// where System.Text.Json would throw.
/// </summary>
internal static class JsonText
{
    /// <summary>The size of a stack buffer that holds most names, images and labels.</summary>
    public const int BufferLength = 160;

    private static readonly SearchValues<byte> Plain = SearchValues.Create([
        .. Enumerable.Range(0, 128).Where(c => c != '\\').Select(c => (byte)c),
    ]);

    public static int Length(JsonElement element) => JsonMarshal.GetRawUtf8Value(element).Length;

    /// <summary>The bytes between the quotes.</summary>
    public static ReadOnlySpan<byte> Raw(JsonElement text) => JsonMarshal.GetRawUtf8Value(text)[1..^1];

    /// <summary>Whether each raw byte is one character.</summary>
    public static bool IsPlain(ReadOnlySpan<byte> raw) => !raw.ContainsAnyExcept(Plain);

    public static string Decode(ReadOnlySpan<byte> raw) =>
        raw.Contains((byte)'\\')
            ? new string(Decode(raw, stackalloc char[BufferLength]))
            : Encoding.UTF8.GetString(raw);

    public static ReadOnlySpan<char> Decode(ReadOnlySpan<byte> raw, Span<char> buffer)
    {
        if (raw.Length > buffer.Length)
            buffer = new char[raw.Length];

        var length = 0;
        while (raw.IndexOf((byte)'\\') is >= 0 and var escape)
        {
            length += Encoding.UTF8.GetChars(raw[..escape], buffer[length..]);
            raw = raw[escape..];
            length += ReadEscape(ref raw).EncodeToUtf16(buffer[length..]);
        }

        return buffer[..(length + Encoding.UTF8.GetChars(raw, buffer[length..]))];
    }

    private static Rune ReadEscape(ref ReadOnlySpan<byte> raw)
    {
        if (raw[1] != 'u')
        {
            var letter = (char)raw[1];
            raw = raw[2..];
            return new Rune("bfnrt".IndexOf(letter) is >= 0 and var known ? "\b\f\n\r\t"[known] : letter);
        }

        var first = CodeUnit(raw);
        raw = raw[6..];
        if (Rune.TryCreate(first, out var rune))
            return rune;
        if (!raw.StartsWith("\\u"u8) || !Rune.TryCreate(first, CodeUnit(raw), out rune))
            return Rune.ReplacementChar;
        raw = raw[6..];
        return rune;
    }

    private static char CodeUnit(ReadOnlySpan<byte> escape) =>
        (char)int.Parse(escape[2..6], NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
}
