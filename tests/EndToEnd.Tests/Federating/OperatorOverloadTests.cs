using System.Net;
using System.Text;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Cluster.Recording;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Federation.Peers;
using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Api;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Operator;
using PolicyGate.Peering.Peers;

namespace PolicyGate.EndToEnd.Tests.Federating;

/// <summary>What a real operator makes of requests that are too large, deep, short, slow or many.</summary>
public sealed class OperatorOverloadTests(CappedOperator capped) : IClassFixture<CappedOperator>, IAsyncDisposable
{
    private const string Ship = "/v1/ledger/events";
    private const string Push = PeerEvidence.PushPath;
    private const string Grant = "/consent/grant";
    private const string Revoke = "/consent/revoke";

    private readonly int _port = capped.Node.OperatorPort;

    /// <summary>Each route that takes a body, and the largest that it takes.</summary>
    public static TheoryData<string, int> Routes =>
        new()
        {
            { Ship, Page.Largest },
            { Push, PeerClient.LargestMessage },
            { Grant, 4096 },
            { Revoke, 4096 },
        };

    /// <summary>Whatever a test did, the operator carries on.</summary>
    public async ValueTask DisposeAsync()
    {
        Assert.Equal(200, await Post(Ship, Batch()));
        Assert.Equal(200, await Post(Push, """{"facts":[]}"""));
        Assert.Equal(404, await Post(Revoke, """{"namespace":"default"}"""));
        var daemon = capped.Node.Operator;
        Assert.False(daemon.HasLogged("OutOfMemory") || daemon.HasLogged("\"LogLevel\":\"Error\""), daemon.Log);
    }

    [Theory, MemberData(nameof(Routes))]
    public async Task A_body_that_is_oversized_deep_or_truncated_is_refused(string path, int largest)
    {
        Assert.Equal(413, await Answer(path, () => Head(path, largest + 1)));
        Assert.Equal(
            413,
            await Answer(
                path,
                () => $"{Head(path, null)}{largest + 1:x}\r\n{new string(' ', largest + 1)}\r\n0\r\n\r\n"
            )
        );
        foreach (var json in new[] { $"{{\"facts\":{new string('[', 2000)}{new string(']', 2000)}}}", "{\"facts\":[" })
            Assert.Equal(path == Ship ? 409 : 400, await Post(path, path == Ship ? Batch(json) : json));

        using var call = await Open(path);
        await call.Send(Head(path, 100) + "{");
        call.StopSending();
        Assert.Contains(await call.Status(), new[] { 400, RawCall.HungUp });
    }

    [Theory, MemberData(nameof(Routes))]
    public async Task A_stranger_is_refused_before_its_body_and_a_large_one_is_not_even_skipped(
        string path,
        int largest
    )
    {
        Assert.Equal(401, await Answer(path, () => Head(path, largest, "stranger")));

        await Wait.Until(async () =>
        {
            using var call = await Open(path);
            await call.Send(Head(path, HttpExtensions.SmallBody + 1, "stranger"));
            if (await call.Status() != 401)
                return false;
            await call.Send(new string(' ', HttpExtensions.SmallBody + 1) + Get("/healthz"));
            Assert.Equal(RawCall.HungUp, await call.Status());
            return true;
        });
    }

    [Theory]
    [InlineData(Ship, LedgerEndpoints.MostBatchesAtOnce + 4)]
    [InlineData(Push, 8)]
    [InlineData(Grant, RouteLimit.MostOfOne + 8)]
    public async Task Bodies_that_stall_are_cut_off_and_those_beyond_the_room_are_not_queued(string path, int count)
    {
        var stalled = Enumerable.Range(0, count).Select(_ => Once(path, Head(path, 4000) + "{")).ToList();
        Assert.Equal(429, await await Task.WhenAny(stalled));
        Assert.Equal(200, await Once(Ship, Get("/readyz")));
        Assert.Equal(200, await Once(Ship, Get("/v1/ledger/chains", capped.AdminToken)));
        Assert.Equal([408, 429], (await Task.WhenAll(stalled)).Distinct().Order());
    }

    [Fact]
    public async Task On_both_listeners_a_caller_that_is_silent_or_slow_is_cut_off()
    {
        async Task<int> Linger(int port, string? authority, string first, string again)
        {
            using var call = await RawCall.Open(port, authority);
            await call.Send(first);
            var status = call.Status();
            while (await Task.WhenAny(status, Task.Delay(500)) != status)
                await call.Send(again);
            return await status;
        }

        // This body keeps above the least rate, and would be whole after a minute.
        var body = Linger(
            capped.FederationPort,
            capped.Authority,
            Head(Push, PeerClient.LargestMessage),
            new(' ', 64 << 10)
        );
        var others =
            from port in new[] { _port, capped.FederationPort }
            from authority in new[] { null, capped.Authority }
            from first in new[] { "", "\r\n", "\x16\x03\x01", "GET /healthz HTTP/1.1\r\nSlow: " }
            select Linger(port, authority, first, first.StartsWith('G') ? "x" : "");
        Assert.All(await Task.WhenAll(others), status => Assert.Contains(status, new[] { 408, RawCall.HungUp }));
        Assert.Contains(await body, new[] { 408, RawCall.HungUp });
    }

    [Fact]
    public async Task A_flood_of_the_costliest_bodies_stays_within_the_heap()
    {
        static string Zeros(int count) => $"[{string.Join(',', new int[count])}]";
        static string Events(int zeros) => Batch([.. Enumerable.Repeat($"{{\"a\":{Zeros(zeros)}}}", 4)]);
        static string Facts(int zeros, int padding) =>
            $$$"""{"facts":[{"origin":"did:k8s:cluster:one","type":"Grant","scope":"public","body":{"a":{{{Zeros(zeros)}}},"b":"{{{new string('x', padding)}}}"}}]}""";
        (string Path, string Body, int Status)[] costliest =
        [
            (Push, Facts(4_000_000, 0), 413),
            (Push, Facts(JsonTokens.Most - 100, 6_000_000), 200),
            (Push, new('[', PeerClient.LargestMessage), 400),
            (Ship, Events(500_000), 413),
            (Ship, Events(JsonTokens.Most / 4 - 100), 409),
            (Ship, Zeros(2_000_000), 400),
        ];
        foreach (var (path, body, status) in costliest)
            Assert.Equal(status, await Post(path, body));
        await Parallel.ForAsync(
            0,
            72,
            new ParallelOptions { MaxDegreeOfParallelism = 24 },
            async (i, _) =>
            {
                var (path, body, status) = costliest[i % costliest.Length];
                Assert.Contains(
                    await Once(path, Head(path, body.Length) + body),
                    new[] { status, 408, 429, RawCall.HungUp }
                );
            }
        );
    }

    [Fact]
    public async Task A_peer_that_answers_with_too_many_tokens_is_refused_too()
    {
        var peer = capped.Peers[0];
        peer.Facts = [new() { ["a"] = JsonNode.Parse($"[{string.Join(',', new int[JsonTokens.Most])}]") }];
        Assert.Contains("JSON tokens", (await capped.Node.Reaches(peer.Resource, "ExchangeFailing")).GetRawText());
        peer.Facts = [];
        await capped.Node.Reaches(peer.Resource, "Active");
    }

    [Fact]
    public async Task Strangers_beyond_their_rate_get_no_review_and_hold_up_no_known_caller()
    {
        const string Chains = "/v1/ledger/chains";
        Assert.Equal(200, await Answer(Chains, () => Get(Chains, capped.AdminToken)));
        await Wait.Until(async () =>
        {
            using var flood = await RawCall.Open(_port, null);
            await flood.Send(string.Concat(Enumerable.Repeat(Get(Chains), 500)));
            while (await flood.Status() == 401) { }

            Assert.Equal(200, await Once(Chains, Get(Chains, capped.AdminToken)));
            return await Once(Chains, Get(Chains, "stranger")) == 429;
        });
        Assert.Equal(401, await Answer(Chains, () => Get(Chains, "stranger")));
    }

    [Fact]
    public async Task One_address_cannot_take_all_the_connections()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "It needs a second loopback address.");
        List<RawCall> calls = [];
        async Task<int> Probe(string from)
        {
            calls.Add(await RawCall.Open(_port, null, IPAddress.Parse(from)));
            await calls[^1].Send(Get("/healthz"));
            return await calls[^1].Status();
        }

        for (var i = 0; i < MixedListener.MostFromOneAddress; i++)
            Assert.Equal(200, await Probe("127.0.0.2"));
        Assert.Equal((RawCall.HungUp, 200), (await Probe("127.0.0.2"), await Probe("127.0.0.1")));
        calls.ForEach(call => call.Dispose());
        await Wait.Until(async () => await Probe("127.0.0.2") == 200);
        calls.ForEach(call => call.Dispose());
    }

    private static string Get(string path, string token = "") =>
        $"GET {path} HTTP/1.1\r\nHost: operator\r\nAuthorization: Bearer {token}\r\n\r\n";

    /// <summary>These lines, as the start of a new chain with a good checkpoint.</summary>
    private static string Batch(params string[] lines)
    {
        var head = ChainHead.Begin(DateTimeOffset.UtcNow);
        var checkpoint = Checkpoint.Sign(World.Key("enforcer"), head, 1, DateTimeOffset.UtcNow);
        return Encoding.UTF8.GetString(
            LedgerProtocol
                .Write(
                    new PolicyGate.Ledger.Storing.Batch(
                        head.Chain,
                        0,
                        checkpoint.Text,
                        [.. lines.Select(line => Encoding.UTF8.GetBytes(line))]
                    )
                )
                .Span
        );
    }

    /// <summary>With no length, the body is chunked. With no token, it has one that the route accepts.</summary>
    private string Head(string path, int? length, string? token = null) =>
        $"POST {path} HTTP/1.1\r\nHost: operator\r\nAuthorization: Bearer {token ?? capped.TokenFor(path)}\r\n"
        + (length is null ? "Transfer-Encoding: chunked" : $"Content-Length: {length}")
        + "\r\n\r\n";

    private Task<RawCall> Open(string path) =>
        RawCall.Open(path == Push ? capped.FederationPort : _port, capped.Authority);

    private async Task<int> Once(string path, string request)
    {
        using var call = await Open(path);
        var status = call.Status();
        await call.Send(request);
        return await status;
    }

    /// <summary>Asks again for as long as the request is shed.</summary>
    private async Task<int> Answer(string path, Func<string> request)
    {
        var status = RawCall.HungUp;
        await Wait.Until(async () => (status = await Once(path, request())) is not (429 or RawCall.HungUp));
        return status;
    }

    private Task<int> Post(string path, string body) => Answer(path, () => Head(path, body.Length) + body);
}
