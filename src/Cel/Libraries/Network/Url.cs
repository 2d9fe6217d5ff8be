using System.Text;

namespace PolicyGate.Cel.Libraries.Network;

/// <summary>
/// An absolute URL or an absolute path, split by Go's rules. System.Uri would normalise what rules need to see as it
/// was written, such as default ports and dot segments.
/// </summary>
internal sealed record Url(string Scheme, string Host, string EscapedPath, string Query, string Text)
{
    private const string SubDelimiters = "-._~!$&'()*+,;=";

    public string Hostname => SplitHost().Name is ['[', .. var inner, ']'] ? inner : SplitHost().Name;

    public string Port => SplitHost().Port;

    /// <summary>Kubernetes checks a URL as the target of a request, in which '#' has no special meaning.</summary>
    public static bool IsValid(string text) => Split(text, text) is not null;

    public static Url? Parse(string text) =>
        IsValid(text)
        && text.Split('#', 2) is var parts
        && (parts.Length == 1 || PercentEncoding.Decode(parts[1]) is not null)
            ? Split(parts[0], text, allowsBareAuthority: true)
            : null;

    /// <summary>The decoded pairs of the query. Those that are malformed are dropped.</summary>
    public IEnumerable<(string Key, string Value)> QueryPairs()
    {
        foreach (var pair in Query.Replace('+', ' ').Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            var parts = Array.ConvertAll(pair.Split('=', 2), PercentEncoding.Decode);
            if (!pair.Contains(';') && parts[0] is { } key && (parts.Length == 1 ? [] : parts[1]) is { } value)
                yield return (Encoding.UTF8.GetString(key), Encoding.UTF8.GetString(value));
        }
    }

    public override string ToString() => Text;

    private static Url? Split(string target, string text, bool allowsBareAuthority = false)
    {
        if (target.Any(c => c is < ' ' or '\x7f'))
            return null;
        if (target == "*")
            return new Url("", "", "*", "", text);

        var scheme =
            target.Split(':', 2) is [[var first, ..] name, _] && char.IsAsciiLetter(first) && Within(name, "+-.")
                ? name.ToLowerInvariant()
                : "";
        var parts = target[(scheme.Length == 0 ? 0 : scheme.Length + 1)..].Split('?', 2);
        var (path, query) = (parts[0], parts.Length > 1 ? parts[1] : "");
        if (!path.StartsWith('/'))
            return scheme.Length == 0 ? null : new Url(scheme, "", "", query, text);

        var host = "";
        if (path is ['/', '/', ..] && (scheme.Length > 0 || (allowsBareAuthority && path is not [_, _, '/', ..])))
        {
            var end = path.IndexOf('/', 2) is >= 0 and var slash ? slash : path.Length;
            (host, path) = (ReadHost(path[2..end]), path[end..]);
        }

        if (host is null || PercentEncoding.Decode(path) is not { } decoded)
            return null;
        var escaped = Within(path, SubDelimiters + ":@/[]%") ? path : PercentEncoding.Encode(decoded, "-._~$&+,/:;=@");
        return new Url(scheme, host, escaped, query, text);
    }

    private static string? ReadHost(string authority)
    {
        var at = authority.LastIndexOf('@');
        var (user, host) = (authority[..Math.Max(at, 0)], authority[(at + 1)..]);
        if (!Within(user, SubDelimiters + ":%@") || PercentEncoding.Decode(user) is null)
            return null;

        var isBracketed = host.StartsWith('[');
        var nameEnd = isBracketed ? host.LastIndexOf(']') + 1 : host.LastIndexOf(':');
        var port = nameEnd < 0 ? "" : host[nameEnd..];
        if (port.Length > 0 && !(port[0] == ':' && Digits.Only(port.AsSpan(1))))
            return null;

        // Only bytes outside ASCII may be escaped in a host, and the '%' before an IPv6 zone.
        var hidesAscii = host.Split('%').Skip(1).Any(escape => escape is [< '8', ..] and not ['2', '5', ..]);
        return
            !hidesAscii
            && Within(host.Where(char.IsAscii), SubDelimiters + ":[]<>\"%")
            && PercentEncoding.Decode(host) is { } bytes
            ? Encoding.UTF8.GetString(bytes)
            : null;
    }

    private static bool Within(IEnumerable<char> text, string punctuation) =>
        text.All(c => char.IsAsciiLetterOrDigit(c) || punctuation.Contains(c));

    private (string Name, string Port) SplitHost() =>
        Host.LastIndexOf(':') is >= 0 and var colon && Digits.Only(Host.AsSpan(colon + 1))
            ? (Host[..colon], Host[(colon + 1)..])
            : (Host, "");
}
