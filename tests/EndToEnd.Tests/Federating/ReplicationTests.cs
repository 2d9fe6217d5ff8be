using PolicyGate.Authority.Revocations;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;
using PolicyGate.Peering.Peers;
using static PolicyGate.EndToEnd.Tests.Federating.Fleet;

namespace PolicyGate.EndToEnd.Tests.Federating;

[Collection(typeof(FleetTests))]
public class ReplicationTests(Fleet fleet)
{
    [Fact]
    public async Task A_public_revocation_on_A_is_pulled_through_B_and_denies_on_C()
    {
        var grant = fleet.Grant("bob", "public");
        (await fleet.A.Plane.Apply("", grant)).Succeeds();
        await Verdict(fleet.C, "bob", "allowed");

        (await fleet.A.Plane.Apply("", fleet.Revoking(grant))).Succeeds();
        await Verdict(fleet.C, "bob", "revoked");
        (await fleet.C.Plane.Apply("-n shop --as bob", Deployment())).IsDenied("revoked");

        // The origin is kept, and nothing comes back as another's.
        await fleet.Settle();
        Assert.NotEmpty(await Received(fleet.C, "revocationbundles", "a"));
        Assert.Empty(await Received(fleet.C, "revocationbundles,grants", "b"));
        Assert.Empty(
            (await fleet.A.Get("revocationbundles,grants -l policygate.dev/origin__in__(a,b,c)")).At("items").Items()
        );
        await fleet.C.Records("", "fact_accepted", "RevocationBundle", "did:k8s:cluster:a");
        await fleet.C.Records("", "peer_registered");
        await fleet.C.Records("", "peer_verified");
    }

    [Fact]
    public async Task A_peer_that_was_away_gets_the_bundle_in_force_after_its_resource_was_reverted()
    {
        JsonObject Named(JsonObject bundle) => bundle.With("metadata.name", "reverted");
        var (grant, before) = (
            fleet.Grant("reverted", "public"),
            Named(fleet.Revoking(fleet.Grant("earlier", "public")))
        );
        var after = Named(fleet.Revoking(grant));
        await fleet.B.StopOperators();
        await fleet.A.Apply(grant, "Authorises");
        var local = await fleet.A.Apply(after.With("metadata.labels", null), "InForce");

        // The bundle also revokes the grants of the tests that ran before.
        Assert.Matches($@"peers have [^.]*\b{grant["metadata"]!["name"]}\b", local.GetRawText());
        await fleet.A.Apply(after, "InForce");
        var digest = ((SignedBundle)fleet.World.Read(after)).Content.Digest.Hex;
        await Wait.Until(async () =>
            (await fleet.A.Get("-n policygate configmap policygate-shared-bundles")).At("data").At(digest).Exists()
        );

        await fleet.A.Apply(before.With("metadata.labels", null), "Superseded");
        await fleet.A.StopOperators();
        await fleet.A.StartOperator();
        await fleet.B.StartOperator();
        await Verdict(fleet.C, "reverted", "revoked");
    }

    [Fact]
    public async Task With_push_a_revocation_waits_for_no_pull_and_without_it_the_route_is_off()
    {
        using var http = TestAuthority.Trusting(await fleet.B.OperatorAuthority());
        var cancel = TestContext.Current.CancellationToken;
        async Task<bool> OffersPush() =>
            JsonElement
                .Parse(await http.GetStringAsync(fleet.B.OperatorUrl + PeerEvidence.DiscoveryPath, cancel))
                .At("endpoints")
                .At("push")
                .Exists();
        await Wait.Until(async () => !await OffersPush());
        Assert.Equal(
            405,
            (int)(await http.PostAsync(fleet.B.OperatorUrl + PeerEvidence.PushPath, null, cancel)).StatusCode
        );

        // Each side must have seen the other's offer before the pulls stop.
        await fleet.Pair("--push --interval 1s");
        await fleet.Pair("--push --interval 1h");
        Assert.True(await OffersPush());
        var grant = fleet.Grant("pushed", "public");
        (await fleet.A.Plane.Apply("", grant)).Succeeds();
        await Verdict(fleet.C, "pushed", "allowed");
        (await fleet.A.Plane.Apply("", fleet.Revoking(grant))).Succeeds();
        await Verdict(fleet.C, "pushed", "revoked");
        await fleet.Pair();
    }

    [Fact]
    public async Task A_company_fact_stops_at_B_whatever_B_labels_it_and_a_local_or_team_fact_never_leaves()
    {
        (
            await fleet.A.Plane.Apply(
                "",
                fleet.Grant("company", "company"),
                fleet.Grant("local", "local"),
                fleet.Grant("team", "team")
            )
        ).Succeeds();
        await Verdict(fleet.B, "company", "allowed");
        (
            await fleet.B.Plane.Kubectl(
                "label grants -l policygate.dev/scope=company --overwrite policygate.dev/scope=public policygate.dev/origin-"
            )
        ).Succeeds();
        await fleet.Settle();

        foreach (
            var (node, user) in new[]
            {
                (fleet.B, "local"),
                (fleet.B, "team"),
                (fleet.C, "company"),
                (fleet.C, "local"),
            }
        )
        {
            Assert.DoesNotContain($"user:{user}\"", (await node.Get("grants")).GetRawText());
        }
    }

    [Fact]
    public async Task B_killed_in_the_middle_of_a_page_catches_up_with_nothing_lost_and_nothing_twice()
    {
        await fleet.Settle();
        var before = (await Received(fleet.B, "grants", "a")).Count;
        async Task<int> Arrived() => (await Received(fleet.B, "grants", "a")).Count - before;

        // B's API server fails on the one company fact, which holds B at that place in the page.
        var obstacle = Yaml(
            $$$"""
            apiVersion: admissionregistration.k8s.io/v1
            kind: ValidatingWebhookConfiguration
            metadata: {name: obstacle}
            webhooks:
              - {name: obstacle.example.org, sideEffects: None, admissionReviewVersions: [v1], clientConfig: {url: '{{{fleet.B.Plane.ReservePort().Url}}}'},
                 objectSelector: {matchLabels: {policygate.dev/scope: company}},
                 rules: [{operations: [CREATE], apiGroups: [policygate.dev], apiVersions: [v1], resources: [grants]}]}
            """
        );
        await fleet.B.StopOperators();
        (await fleet.B.Plane.Apply("", obstacle)).Succeeds();
        foreach (
            var (part, scope, count) in new[]
            {
                ("first", "public", 10),
                ("middle", "company", 1),
                ("last", "public", 10),
            }
        )
        {
            var grants = Enumerable.Range(0, count).Select(i => fleet.Grant(part + i, scope)).ToList();
            (await fleet.A.Plane.Apply("", grants)).Succeeds();
            await fleet.A.Reaches(grants[^1], "Authorises");
        }

        await fleet.B.StartOperator();
        await fleet.B.Reaches(Yaml("{kind: Peer, metadata: {name: a}}"), "ExchangeFailing");
        fleet.B.Operator.Dispose();
        Assert.Equal(10, await Arrived());

        (await fleet.B.Plane.Kubectl("delete validatingwebhookconfiguration obstacle")).Succeeds();
        await fleet.B.StartOperator();
        await Verdict(fleet.C, "last9", "allowed");
        await fleet.Settle();
        Assert.Equal(22, await Arrived());
    }

    [Fact]
    public async Task Peers_follow_a_key_rotation_by_themselves()
    {
        async Task<string?> Pinned() => (await fleet.B.Get("peer a")).At("status").Text("publicKey");
        var before = await Pinned();
        await fleet.Settle();
        var count = (await Received(fleet.B, "grants", "a")).Count;

        (await fleet.A.Admin.Run("peer rotate-key")).Succeeds();
        await Wait.Until(async () => await Pinned() != before, () => fleet.B.Operator.Log);
        await fleet.Settle();
        Assert.Equal(count + 1, (await Received(fleet.B, "grants", "a")).Count);
    }
}
