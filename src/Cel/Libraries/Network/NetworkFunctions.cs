using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Network;

/// <summary>Kubernetes' URL, IP address and CIDR libraries.</summary>
internal static class NetworkFunctions
{
    public static void Register(FunctionTable table)
    {
        RegisterUrls(table);
        RegisterAddresses(table);
        RegisterRanges(table);
    }

    private static void RegisterUrls(FunctionTable table)
    {
        table.Global("isURL", [K.String], (a, _) => Url.IsValid(a[0].Text));
        table.Global(
            "url",
            [K.String],
            (a, _) =>
                Url.Parse(a[0].Text) is { } url
                    ? CelValue.FromObject(K.Url, url, url.Text.Length)
                    : Errors.Invalid("URL", a[0])
        );
        table.Getter<Url>("getScheme", K.Url, url => url.Scheme);
        table.Getter<Url>("getHost", K.Url, url => url.Host);
        table.Getter<Url>("getHostname", K.Url, url => url.Hostname);
        table.Getter<Url>("getPort", K.Url, url => url.Port);
        table.Getter<Url>("getEscapedPath", K.Url, url => url.EscapedPath);
        table.Member("getQuery", [K.Url], (a, cost) => Query(a[0].As<Url>(), cost));
    }

    private static void RegisterAddresses(FunctionTable table)
    {
        table.Parsing("ip", "isIP", [K.String], (a, _) => ParseIp(a[0].Text));
        table.Global(
            "ip.isCanonical",
            [K.String],
            (a, _) => IpAddress.Parse(a[0].Text) is { } address ? address.ToString() == a[0].Text : ParseIp(a[0].Text)
        );
        table.Getter<IpAddress>("family", K.Ip, address => address.IsV4 ? 4 : 6);
        table.Getter<IpAddress>("isUnspecified", K.Ip, address => address.IsUnspecified);
        table.Getter<IpAddress>("isLoopback", K.Ip, address => address.IsLoopback);
        table.Getter<IpAddress>("isLinkLocalMulticast", K.Ip, address => address.IsLinkLocalMulticast);
        table.Getter<IpAddress>("isLinkLocalUnicast", K.Ip, address => address.IsLinkLocalUnicast);
        table.Getter<IpAddress>("isGlobalUnicast", K.Ip, address => address.IsGlobalUnicast);
    }

    private static void RegisterRanges(FunctionTable table)
    {
        table.Parsing("cidr", "isCIDR", [K.String], (a, _) => ParseCidr(a[0].Text));
        table.Member("containsIP", [K.Cidr, K.Ip], (a, _) => Contains(a[0], a[1]));
        table.Member("containsIP", [K.Cidr, K.String], (a, _) => Contains(a[0], ParseIp(a[1].Text)));
        table.Member("containsCIDR", [K.Cidr, K.Cidr], (a, _) => Contains(a[0], a[1]));
        table.Member("containsCIDR", [K.Cidr, K.String], (a, _) => Contains(a[0], ParseCidr(a[1].Text)));
        table.Getter<Cidr>("ip", K.Cidr, range => CelValue.FromObject(K.Ip, range.Address));
        table.Getter<Cidr>("masked", K.Cidr, range => CelValue.FromObject(K.Cidr, range.Masked()));
        table.Getter<Cidr>("prefixLength", K.Cidr, range => range.Length);
    }

    private static CelValue Query(Url url, CostMeter cost)
    {
        if (!cost.Charge(3L * url.Query.AsSpan().Count('&')))
            return cost.Error;
        return CelValue.FromMap(
            url.QueryPairs()
                .GroupBy(pair => pair.Key, pair => pair.Value, StringComparer.Ordinal)
                .Select(values => KeyValuePair.Create(values.Key, CelValue.FromStrings(values)))
        );
    }

    private static CelValue ParseIp(string text) =>
        IpAddress.Parse(text) is { } address ? CelValue.FromObject(K.Ip, address) : Errors.Invalid("IP address", text);

    private static CelValue ParseCidr(string text) =>
        Cidr.Parse(text) is { } range ? CelValue.FromObject(K.Cidr, range) : Errors.Invalid("CIDR", text);

    private static CelValue Contains(in CelValue range, in CelValue inner) =>
        inner.Kind switch
        {
            K.Ip => range.As<Cidr>().Contains(inner.As<IpAddress>()),
            K.Cidr => range.As<Cidr>().Contains(inner.As<Cidr>()),
            _ => inner,
        };
}
