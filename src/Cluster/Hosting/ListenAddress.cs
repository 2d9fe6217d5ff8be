using System.Globalization;

namespace PolicyGate.Cluster.Hosting;

/// <summary>HOST:PORT. With no address it means every interface.</summary>
internal sealed record ListenAddress(IPAddress? Address, int Port)
{
    public static ListenAddress? Parse(string text)
    {
        var colon = text.LastIndexOf(':');
        if (
            colon < 0
            || !ushort.TryParse(text.AsSpan(colon + 1), NumberStyles.None, CultureInfo.InvariantCulture, out var port)
        )
        {
            return null;
        }

        return text[..colon] switch
        {
            "" => new(null, port),
            "localhost" => new(IPAddress.Loopback, port),
            var host => IPAddress.TryParse(host, out var address) ? new(address, port) : null,
        };
    }
}
