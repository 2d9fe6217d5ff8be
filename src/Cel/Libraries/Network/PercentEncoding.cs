using System.Globalization;
using System.Text;

namespace PolicyGate.Cel.Libraries.Network;

/// <summary>The <c>%XX</c> escapes of URLs.</summary>
internal static class PercentEncoding
{
    /// <summary>Null if a '%' is not followed by two hexadecimal digits.</summary>
    public static byte[]? Decode(string text)
    {
        var bytes = Encoding.UTF8.GetBytes(text);
        var length = 0;
        for (var i = 0; i < bytes.Length; i++)
        {
            if (bytes[i] != '%')
            {
                bytes[length++] = bytes[i];
                continue;
            }

            if (i + 2 >= bytes.Length || !IsHex(bytes[i + 1]) || !IsHex(bytes[i + 2]))
                return null;
            bytes[length++] = Convert.FromHexString(bytes.AsSpan(i + 1, 2))[0];
            i += 2;
        }

        return bytes[..length];
    }

    /// <summary>Escapes all but ASCII letters, digits and the given punctuation.</summary>
    public static string Encode(byte[] bytes, string punctuation)
    {
        var text = new StringBuilder();
        foreach (var octet in bytes)
        {
            if (char.IsAsciiLetterOrDigit((char)octet) || punctuation.Contains((char)octet))
                text.Append((char)octet);
            else
                text.Append(CultureInfo.InvariantCulture, $"%{octet:X2}");
        }

        return text.ToString();
    }

    private static bool IsHex(byte octet) => char.IsAsciiHexDigit((char)octet);
}
