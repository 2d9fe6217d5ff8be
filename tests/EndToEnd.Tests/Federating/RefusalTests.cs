using System.Net;
using Microsoft.AspNetCore.Http;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.EndToEnd.Tests.Installing;
using PolicyGate.Federation.Peers;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Peering.Peers;

namespace PolicyGate.EndToEnd.Tests.Federating;

/// <summary>What a real operator makes of a peer that is wrong.</summary>
[Collection(typeof(FleetTests))]
public sealed class RefusalTests(Fleet fleet) : IAsyncDisposable
{
    private StandInPeer? _peer;

    private Installed Node => fleet.C;

    public async ValueTask DisposeAsync()
    {
        if (_peer is null)
            return;
        (await Node.Plane.Kubectl($"delete peer {_peer.Name} --ignore-not-found")).Succeeds();
        await _peer.DisposeAsync();
    }

    [Theory]
    [InlineData("forged", "signature_failure", "did not sign the declaration")]
    [InlineData("rekeyed", "verification_failure", "key is not the manifest")]
    [InlineData("expired", "signature_failure", "has expired")]
    public async Task A_peer_that_fails_a_check_is_rejected_audited_and_never_pulled(
        string fault,
        string audited,
        string reason
    )
    {
        var peer = _peer = await StandInPeer.Start(fault);
        if (fault == "rekeyed")
            peer.Discovery = PeerEvidence.Discovery(peer.Address, World.Key("other").Public, push: false);
        if (fault == "expired")
            peer.Manifest = PeerEvidence.Manifest(peer.Address, peer.Key, default, DateTimeOffset.UtcNow.AddDays(-1));
        var status = await Node.Apply(
            fault == "forged" ? peer.Resource.WithYaml("spec.declaration.allowed_scopes", "[public]") : peer.Resource,
            "Rejected"
        );

        Assert.Equal("Rejected", status.Text("phase"));
        Assert.NotNull(Timestamp.Parse(status.Text("since")));
        Assert.Contains(reason, status.GetRawText());
        await Audited(audited, reason);
        await Audited("peer_rejected");
        Assert.Equal(0, peer.Pulls);
    }

    [Fact]
    public async Task A_peer_that_redirects_floods_or_hangs_stays_pending_delays_no_other_and_is_retried()
    {
        var peer = _peer = await StandInPeer.Start("broken");
        Task Says(string text) =>
            Wait.Until(async () => (await Node.Reaches(peer.Resource, "Pending")).GetRawText().Contains(text));
        peer.Instead = context => Task.Run(() => context.Response.Redirect(peer.Address.Url + "/elsewhere"));
        (await Node.Plane.Apply("", peer.Resource)).Succeeds();
        await Says("redirects are not followed");
        peer.Instead = context => context.Response.WriteAsync(new string(' ', 1 << 20));
        await Says("maximum buffer size");

        var release = new TaskCompletionSource();
        peer.Instead = _ => release.Task;
        await fleet.Settle();
        peer.Instead = null;
        release.SetResult();
        await Node.Reaches(peer.Resource, "Active");
    }

    [Fact]
    public async Task Of_a_page_that_comes_again_and_again_only_the_good_fact_is_stored_and_only_once()
    {
        var peer = _peer = await StandInPeer.Start("mixed");
        JsonObject Grant() => fleet.Grant("mixed", "public");
        peer.Facts =
        [
            peer.FactOf(Grant(), FactScopes.Company),
            peer.FactOf(Grant(), FactScopes.Company).With("scope", "public"),
            peer.FactOf(Grant(), FactScopes.Public, origin: "did:k8s:cluster:b"),
            peer.FactOf(fleet.World.Bundle(99, [], by: "mixed"), FactScopes.Public),
            peer.FactOf(Grant(), FactScopes.Public).With("trust", 100),
        ];
        await Node.Apply(peer.Resource, "Active");
        await Wait.Until(() => peer.Pulls > 3);

        Assert.Single(await Fleet.Received(Node, "grants,revocationbundles", "mixed"));
        Assert.Empty(await Fleet.Received(Node, "grants", "b"));
        await Audited("scope_violation");
        await Audited("signature_failure", "not valid");
        await Audited("signature_failure", "key of its origin");
        await Audited("fact_rejected", "local policy");
        Assert.Single(await Node.Events(About), each => each.GetRawText().Contains("fact_accepted"));
        Assert.Equal(50, (await Node.Reaches(peer.Resource, "Active")).At("trust").Whole());
    }

    [Fact]
    public async Task A_token_works_once_for_its_own_audience_and_scopes_and_a_noisy_peer_cannot_fill_the_ledger()
    {
        var peer = _peer = await StandInPeer.Start("caller");
        await fleet.Settle();
        await Node.Apply(peer.Resource, "Active");
        using var http = TestAuthority.Trusting(await Node.OperatorAuthority());
        Task<HttpResponseMessage> Pull(PeerToken token, string signer = "caller") =>
            http.SendAsync(
                new(HttpMethod.Get, $"{Node.OperatorUrl}{PeerEvidence.FactsPath}?limit=1")
                {
                    Headers = { Authorization = new("Bearer", token.Sign(World.Key(signer))) },
                }
            );
        async Task<int> Count(PeerToken token) =>
            JsonElement
                .Parse(await (await Pull(token)).EnsureSuccessStatusCode().Content.ReadAsStringAsync())
                .At("facts")
                .GetArrayLength();

        var now = DateTimeOffset.UtcNow.ToUnixTimeSeconds();
        var first = new PeerToken(
            peer.Address.Id,
            "did:k8s:cluster:c",
            PeerEvidence.FactsPath,
            FactScopes.Public,
            "",
            "",
            now + 200
        );
        var challenge = (await Pull(first with { Nonce = new('n', 16) }))
            .Headers.GetValues(PeerClient.ChallengeHeader)
            .Single();
        PeerToken Fresh() => first with { Nonce = Guid.NewGuid().ToString(), Challenge = challenge };

        var token = Fresh();
        Assert.Equal((1, 0), (await Count(token), await Count(Fresh() with { Scopes = FactScopes.Company })));
        for (var i = 0; i < 50; i++)
            Assert.Equal(HttpStatusCode.Unauthorized, (await Pull(token)).StatusCode);
        Assert.Equal(HttpStatusCode.Forbidden, (await Pull(Fresh(), signer: "other")).StatusCode);
        Assert.Equal(HttpStatusCode.Unauthorized, (await Pull(Fresh() with { Expires = now - 1 })).StatusCode);
        Assert.Equal(
            HttpStatusCode.Unauthorized,
            (await Pull(Fresh() with { Audience = "did:k8s:cluster:b" })).StatusCode
        );

        await Audited("verification_failure", "another node");
        Assert.InRange((await Node.Events(About)).Count(each => each.GetRawText().Contains("replay_violation")), 1, 20);
    }

    private string About => $"--resource k8s://c/-/peer.policygate.dev/{_peer!.Name}";

    private Task Audited(params string[] texts) => Node.Records(About, texts);
}
