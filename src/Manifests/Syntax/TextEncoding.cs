using System.Buffers;

namespace PolicyGate.Manifests.Syntax;

/// <summary>Files are UTF-8, or UTF-16 with a byte-order mark. Anything else is refused, never guessed.</summary>
internal static class TextEncoding
{
    /// <summary>The encoding that the file declares. Its preamble is the file's byte-order mark.</summary>
    public static Encoding Of(ReadOnlySpan<byte> bytes) =>
        bytes switch
        {
            [0xEF, 0xBB, 0xBF, ..] => new UTF8Encoding(true, true),
            [0xFF, 0xFE, ..] => new UnicodeEncoding(false, true, true),
            [0xFE, 0xFF, ..] => new UnicodeEncoding(true, true, true),
            _ => new UTF8Encoding(false, true),
        };

    public static ReadOnlyMemory<byte> ToUtf8(string file, ReadOnlyMemory<byte> bytes)
    {
        var encoding = Of(bytes.Span);
        bytes = bytes[encoding.Preamble.Length..];
        if (encoding is UnicodeEncoding)
        {
            try
            {
                bytes = Encoding.UTF8.GetBytes(encoding.GetString(bytes.Span));
            }
            catch (DecoderFallbackException)
            {
                throw new InputException(file, 0, "starts as UTF-16 but is not valid UTF-16; save it as UTF-8");
            }
        }

        var text = bytes.Span;
        if (text.IndexOf((byte)0) is >= 0 and var zero)
        {
            throw new InputException(
                file,
                LineAt(text, zero),
                "holds a zero byte, so it is binary, UTF-32, or UTF-16 without a byte-order mark; save it as UTF-8"
            );
        }

        if (System.Text.Unicode.Utf8.IsValid(text))
            return bytes;
        var offset = 0;
        while (Rune.DecodeFromUtf8(text[offset..], out _, out var length) == OperationStatus.Done)
            offset += length;
        throw new InputException(
            file,
            LineAt(text, offset),
            $"the byte 0x{text[offset]:X2} is not valid UTF-8; save the file as UTF-8"
        );
    }

    private static int LineAt(ReadOnlySpan<byte> text, int offset) => text[..offset].Count((byte)'\n') + 1;
}
