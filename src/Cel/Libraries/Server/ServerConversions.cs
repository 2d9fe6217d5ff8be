using System.Globalization;
using PolicyGate.Cel.Libraries.Core;
using PolicyGate.Cel.Libraries.Network;
using PolicyGate.Cel.Libraries.Time;
using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Server;

/// <summary>Where Go, and so the API server, reads text differently. Its timestamps also remember their zone.</summary>
internal static class ServerConversions
{
    public static void Register(FunctionTable table)
    {
        table.Global("double", [K.String], (a, _) => ParseDouble(a[0].Text));
        table.Global("timestamp", [K.String], (a, _) => ParseTimestamp(a[0].Text));
        table.Global("+", [K.Timestamp, K.Duration], (a, _) => Shift(a[0], a[1].Int));
        table.Global("+", [K.Duration, K.Timestamp], (a, _) => Shift(a[1], a[0].Int));
        table.Global("-", [K.Timestamp, K.Duration], (a, _) => Shift(a[0], -(Int128)a[1].Int));
        table.Global("isURL", [K.String], (a, _) => Url.IsValid(a[0].Text) && !HasBadBrackets(Url.Parse(a[0].Text)));
        table.Global(
            "url",
            [K.String],
            (a, _) =>
                Url.Parse(a[0].Text) is { } url && !HasBadBrackets(url)
                    ? CelValue.FromObject(K.Url, url, url.Text.Length)
                    : Errors.Invalid("URL", a[0])
        );
    }

    /// <summary>Only an IPv6 address may stand in brackets.</summary>
    private static bool HasBadBrackets(Url? url) =>
        url is not null
        && url.Host.Contains('[')
        && !(url.Host[0] == '[' && IpAddress.IsV6(url.Hostname.Split('%')[0]));

    /// <summary>Underscores may separate digits, and the number may be hexadecimal, as in <c>0x1.8p3</c>.</summary>
    private static CelValue ParseDouble(string text)
    {
        var rest = text.AsSpan();
        var sign = Digits.TakeSign(ref rest);
        var isHex = rest is ['0', 'x' or 'X', ..];
        Func<char, bool> isDigit = isHex ? char.IsAsciiHexDigit : char.IsAsciiDigit;
        var groups = text.Split('_');
        for (var i = 1; i < groups.Length; i++)
        {
            if (groups[i - 1] is not [.., var before] || groups[i] is not [var after, ..])
                return Errors.Invalid("double", text);
            if (!(isDigit(before) || before is 'x' or 'X') || !isDigit(after))
                return Errors.Invalid("double", text);
        }

        if (!isHex)
            return Conversions.ParseDouble(string.Concat(groups));
        return ParseHex(rest[2..].ToString().Replace("_", "")) is { } number && double.IsFinite(number)
            ? CelValue.FromDouble(sign * number)
            : Errors.Invalid("double", text);
    }

    private static double? ParseHex(string text)
    {
        if (
            text.Split('p', 'P') is not [var mantissa, var exponent]
            || mantissa.Split('.') is not { Length: < 3 } parts
        )
        {
            return null;
        }

        var fraction = parts.Length > 1 ? parts[1].Length : 0;
        return
            ulong.TryParse(string.Concat(parts), NumberStyles.AllowHexSpecifier, null, out var digits)
            && short.TryParse(exponent, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var power)
            ? Math.ScaleB(digits, power - (4 * fraction))
            : null;
    }

    /// <summary>The hour may have one digit, and a comma may start the fraction.</summary>
    private static CelValue ParseTimestamp(string text)
    {
        const int Hour = 11;
        var strict = text.Length > Hour + 1 && text[Hour + 1] == ':' ? text.Insert(Hour, "0") : text;
        var instant = Timestamps.Parse(strict.Replace(',', '.'));
        return !instant.IsError && Timestamps.TryParseOffset(strict.AsSpan()[^6..], out var offset)
            ? instant.InZone(offset)
            : instant;
    }

    private static CelValue Shift(in CelValue timestamp, Int128 nanos) =>
        Timestamps.FromNanos(Timestamps.ToNanos(timestamp) + nanos).InZone(timestamp.ZoneOffset);
}
