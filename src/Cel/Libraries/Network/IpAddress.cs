using System.Globalization;

namespace PolicyGate.Cel.Libraries.Network;

/// <summary>
/// An address as Kubernetes accepts it: no zone, no leading zero in IPv4, and no IPv4-mapped IPv6. System.Net's parser
/// takes all of those and more.
/// </summary>
internal sealed record IpAddress(UInt128 Bits, int Width)
{
    private const int LongestText = 45;

    public bool IsV4 => Width == 32;

    public bool IsUnspecified => Bits == 0;

    public bool IsLoopback => IsV4 ? Top(8) == 127 : Bits == 1;

    public bool IsLinkLocalUnicast => IsV4 ? Top(16) == 0xa9fe : Top(10) == 0xfe80 >> 6;

    public bool IsLinkLocalMulticast => IsV4 ? Top(24) == 0xe00000 : (Top(16) & 0xff0f) == 0xff02;

    /// <summary>Private ranges count as global, as in Go.</summary>
    public bool IsGlobalUnicast =>
        !(
            IsUnspecified
            || IsLoopback
            || IsLinkLocalUnicast
            || (IsV4 ? Top(4) == 14 || Bits == uint.MaxValue : Top(8) == 255)
        );

    public static IpAddress? Parse(string text)
    {
        if (text.Length > LongestText)
            return null;
        if (!text.Contains(':'))
            return ParseV4(text) is { } v4 ? new IpAddress(v4, 32) : null;
        return ParseV6(text) is { } v6 && v6 >> 32 != 0xffff ? new IpAddress(v6, 128) : null;
    }

    /// <summary>An IPv4-mapped address counts.</summary>
    public static bool IsV6(string text) =>
        text.Length <= LongestText && text.Contains(':') && ParseV6(text) is not null;

    public IpAddress Masked(int length) =>
        this with
        {
            Bits = length == 0 ? 0 : Bits >> (Width - length) << (Width - length),
        };

    /// <summary>The canonical form of RFC 5952.</summary>
    public override string ToString()
    {
        if (IsV4)
            return string.Join('.', Enumerable.Range(1, 4).Select(n => (byte)Top(8 * n)));

        var groups = Enumerable.Range(1, 8).Select(n => $"{(ushort)Top(16 * n):x}").ToArray();
        var (start, length) = Enumerable
            .Range(0, 8)
            .Select(i => (Start: i, Length: groups.Skip(i).TakeWhile(group => group == "0").Count()))
            .MaxBy(zeros => zeros.Length);
        return length < 2
            ? string.Join(':', groups)
            : $"{string.Join(':', groups[..start])}::{string.Join(':', groups[(start + length)..])}";
    }

    private static uint? ParseV4(string text)
    {
        var parts = text.Split('.');
        var bits = 0u;
        foreach (var part in parts)
        {
            if (!Digits.TryParseCanonical(part, out var octet) || octet > 255)
                return null;
            bits = (bits << 8) | (uint)octet;
        }

        return parts.Length == 4 ? bits : null;
    }

    private static UInt128? ParseV6(string text)
    {
        if (text.Contains('.'))
        {
            var tail = text.LastIndexOf(':') + 1;
            if (ParseV4(text[tail..]) is not { } v4)
                return null;
            text = $"{text[..tail]}{v4 >> 16:x}:{v4 & 0xffff:x}";
        }

        var halves = Array.ConvertAll(text.Split("::"), half => half.Length == 0 ? [] : half.Split(':'));
        var omitted = 8 - halves.Sum(half => half.Length);
        if (!(halves.Length == 1 && omitted == 0) && !(halves.Length == 2 && omitted > 0))
            return null;

        UInt128 bits = 0;
        string[] groups = [.. halves[0], .. Enumerable.Repeat("0", omitted), .. halves.ElementAtOrDefault(1) ?? []];
        foreach (var group in groups)
        {
            if (group.Length is 0 or > 4 || !group.All(char.IsAsciiHexDigit))
                return null;
            bits = (bits << 16) | ushort.Parse(group, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture);
        }

        return bits;
    }

    private UInt128 Top(int count) => Bits >> (Width - count);
}
