using System.Net;
using System.Net.Sockets;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Binds;

internal sealed class Network(IEnumerable<IPNetwork> ranges) : Dimension("net")
{
    public static readonly DimensionType Type = new(
        "net",
        Shape.Either(Cidr, Shape.ListOf(Cidr) with { Maximum = Bind.LongestList }),
        "The CIDRs that the caller's address must be in.",
        value => new Network(value.Texts().Select(text => IPNetwork.Parse(text)))
    );

    private readonly ImmutableArray<IPNetwork> _ranges = Widest(ranges, Covers);

    private static Shape Cidr =>
        Shape.Checked(text =>
            ParseAddress(text.Split('/')[0]) is not null && IPNetwork.TryParse(text, out _)
                ? null
                : "expected a CIDR such as 10.0.0.0/8"
        );

    public override Dimension Intersect(Dimension other) =>
        new Network(Meet(_ranges, ((Network)other)._ranges, Covers));

    public override IEnumerable<BindFailure> Test(BindContext context)
    {
        if (context.Enforcer.SourceAddressExtra is not { } key)
            return Unenforceable("the TrustPolicy sets no sourceAddressExtra");
        if (
            context.Request.Requester.Extra.GetValueOrDefault(key, []) is not [var text]
            || ParseAddress(text) is not { } address
        )
        {
            return Unenforceable($"the request's userInfo.extra has no single address under {key}");
        }

        if (address.IsIPv4MappedToIPv6)
            address = address.MapToIPv4();
        return _ranges.Any(range => range.Contains(address))
            ? []
            : Violated(
                $"The grant's net is {Prose.List(_ranges)}, and the request came from {address}.",
                "deploy from one of those networks"
            );
    }

    public override JsonNode ToJson() => _ranges.Select(range => range.ToString()).ToJsonArray();

    private static bool Covers(IPNetwork wide, IPNetwork narrow) =>
        wide.BaseAddress.AddressFamily == narrow.BaseAddress.AddressFamily
        && wide.PrefixLength <= narrow.PrefixLength
        && wide.Contains(narrow.BaseAddress);

    /// <summary>.NET also reads "10.1" and "010.0.0.1", as addresses that nobody means.</summary>
    private static IPAddress? ParseAddress(string text) =>
        IPAddress.TryParse(text, out var address)
        && (address.AddressFamily != AddressFamily.InterNetwork || address.ToString() == text)
            ? address
            : null;
}
