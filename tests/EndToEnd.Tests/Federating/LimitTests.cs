using System.Net;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Federation.Facts;
using PolicyGate.Formats.Parsing;
using PolicyGate.Operator;
using PolicyGate.Peering.Peers;

namespace PolicyGate.EndToEnd.Tests.Federating;

public class LimitTests
{
    [Fact]
    public void Many_addresses_together_get_no_more_than_the_lanes_room()
    {
        using var lane = new RouteLimit(null, null);
        var places = Enumerable
            .Range(0, 1000)
            .Select(i => lane.TryEnter(new IPAddress(i)))
            .OfType<IDisposable>()
            .ToList();
        Assert.Equal(RouteLimit.MostInAll, places.Count);
        places[0].Dispose();
        Assert.NotNull(lane.TryEnter(IPAddress.Loopback));
    }

    [Fact]
    public void Many_addresses_together_get_no_more_than_the_lanes_rate()
    {
        using var lane = new RouteLimit(50, 1);
        var admitted = Enumerable
            .Range(0, 1000)
            .Count(i =>
            {
                using var place = lane.TryEnter(new IPAddress(i));
                return place is not null;
            });
        Assert.InRange(admitted, RouteLimit.BurstSeconds, 100);
    }

    [Fact]
    public async Task The_densest_facts_go_in_pages_that_a_peer_takes()
    {
        using var scratch = new Scratch();
        await using var standIn = await StandInPeer.Start("reader");
        var world = new World();
        var zeros = string.Join(',', new int[500_000]);
        var outbox = new Outbox(new(scratch[""]));
        outbox.Replace(
            from number in Enumerable.Range(0, 3)
            let body = JsonElement.Parse($"{{\"a\":[{number},{zeros}]}}")
            select new OutboxFact(
                Fact.Sign("did:k8s:cluster:eu", "Grant", FactScopes.Public, body, World.Key("node")),
                null
            )
        );
        FactPage Read(string? cursor) =>
            outbox.Read((Peer)world.Read(standIn.Resource), FactScopes.Public, cursor, 200, world.Snapshot, world.Now);

        var first = Read(null);
        Assert.False(JsonTokens.AreTooMany(first.ToJson().ToUtf8().Span));
        Assert.Equal((2, true, 1), (first.Facts.Count, first.More, Read(first.Cursor).Facts.Count));
    }
}
