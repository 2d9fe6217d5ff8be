using System.Net;
using PolicyGate.Cluster.Http;

namespace PolicyGate.EndToEnd.Tests.Parts;

public class OutboundTests
{
    [Theory]
    [InlineData("169.254.0.1", true)]
    [InlineData("::ffff:169.254.0.1", true)]
    [InlineData("fe80::1%1", true)]
    [InlineData("0.0.0.0", true)]
    [InlineData("10.0.0.1", false)]
    [InlineData("::1", false)]
    public void Link_local_addresses_are_never_called(string address, bool forbidden) =>
        Assert.Equal(forbidden, OutboundHttp.IsForbidden(IPAddress.Parse(address)));
}
