using System.Net;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.EndToEnd.Tests.Installing;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Peering.Consents;

namespace PolicyGate.EndToEnd.Tests.Federating;

[Collection(typeof(FleetTests))]
public class ConsentTests(Fleet fleet)
{
    private static readonly JsonObject Exporter = Deployment()
        .With("metadata.labels.policygate|dev/exports-telemetry", "true");

    private Installed A => fleet.A;

    [Fact]
    public async Task A_tenants_telemetry_reaches_B_only_while_its_consent_is_granted()
    {
        Task Deny(string space) => Fleet.Verdict(A, "nobody", "no_grant", space);
        async Task<List<JsonElement>> Telemetry(Installed node) =>
            [.. (await node.Admin.Run("peer telemetry -o json")).Succeeds().Json.At("telemetry").Items()];
        async Task<long?> Counted() =>
            (await Telemetry(fleet.B))
                .Find(each => each.Text("tenant") == "team-red")
                .At("counts")
                .At("no_grant")
                .Whole();

        async Task<string?> Updated() =>
            (await Telemetry(fleet.B)).Find(each => each.Text("tenant") == "team-red").At("updated").Text("no_grant");

        await Deny("team-red");
        (await A.Admin.Run("consent status -n team-red")).Says("NotGranted");
        A.Plane.Scratch.WriteKey("privacy");
        var consent = Yaml(
            (await A.Admin.Run("consent grant -n team-red --key privacy.key --by owner@example.org")).Succeeds().Output
        );
        var status = await A.Apply(consent, "Granted");
        Assert.Equal(Digest.Of(CanonicalJson.Of(consent["spec"]!["envelope"]!)).ToString(), status.Text("proofDigest"));

        await Task.WhenAll(Deny("team-red"), Deny("team-red"), Deny("shop"));
        await Wait.Until(async () => await Counted() == 2, () => A.Operator.Log + fleet.B.Operator.Log);
        Assert.Matches(
            @"did:k8s:cluster:a +team-red +\S+ +no_grant +2 +\d{4}-\S+Z",
            (await fleet.B.Admin.Run("peer telemetry")).Output
        );

        (await A.Admin.Run("consent status -n team-red")).Says("company").Says("did:k8s:cluster:b");
        const string Label = "-n team-red label consent telemetry --overwrite policygate.dev/scope=";
        (await A.Plane.Kubectl(Label + "team")).Succeeds();
        await Wait.Until(async () =>
            (await A.Admin.Run("consent status")).Error.Contains("its scope is team, which no Peer has")
        );
        (await A.Plane.Kubectl(Label + "company")).Succeeds();
        (await A.Admin.Run("peer declare")).Says("Telemetry has the scope company by default");

        // This count is queued while B is away, and the revocation comes before B is back.
        var updated = await Updated();
        Assert.NotNull(updated);
        await fleet.B.StopOperators();
        await Deny("team-red");
        await Wait.Until(async () =>
            (await Telemetry(A)).Exists(each => each.At("counts").At("no_grant").Whole() == 3)
        );
        (await A.Admin.Run("consent revoke -n team-red")).Succeeds();
        await A.Reaches(consent, "Revoked");
        await fleet.B.StartOperator();
        await fleet.Settle();
        Assert.Equal(2, await Counted());
        Assert.Equal(updated, await Updated());
        Assert.DoesNotContain(await Telemetry(fleet.B), each => each.Text("tenant") == "shop");
        Assert.Empty(await Telemetry(fleet.C));

        (await A.Plane.Kubectl("-n team-red delete consent telemetry")).Succeeds();
        await A.StopOperators();
        (await A.Plane.Apply("", consent)).Succeeds();
        await A.StartOperator();
        await A.Reaches(consent, "Revoked");
        await A.Records("", "team-red", "\"Revoked\"");
    }

    [Fact]
    public async Task Consent_expires_on_time_and_rules_see_it()
    {
        (
            await A.Plane.Kubectl($"apply -f {Repository.PathOf("policies/consent/telemetry-needs-consent.yaml")}")
        ).Succeeds();
        var review = WebhookProcess.Review(Exporter, space: "default");
        await A.Webhook!.Settles(review, "rule_denied");

        var now = DateTimeOffset.UtcNow;
        (
            await A.Plane.Apply(
                "",
                Consent.Sign("default", new("default", "owner@example.org", now, null, "company"), World.Key("privacy"))
            )
        ).Succeeds();
        await A.Webhook.Settles(review, "allowed");
        var brief = Consent.Sign(
            "default",
            new("default", "owner@example.org", now.AddMilliseconds(1), DateTimeOffset.UtcNow.AddSeconds(4), "company"),
            World.Key("privacy")
        );
        await A.Apply(brief, "Expired");
        await A.Webhook.Settles(review, "rule_denied");
    }

    [Fact]
    public async Task The_routes_serve_only_a_caller_whom_Kubernetes_authorises_in_that_namespace()
    {
        (await A.Plane.Kubectl("-n team-blue create serviceaccount owner")).Succeeds();
        (
            await A.Plane.Kubectl("-n team-blue create role consenter --verb create,update --resource consents")
        ).Succeeds();
        (
            await A.Plane.Kubectl(
                "-n team-blue create rolebinding consenter --role consenter --serviceaccount team-blue:owner"
            )
        ).Succeeds();
        var token = await A.TokenOf("owner", "team-blue");
        using var http = TestAuthority.Trusting(await A.OperatorAuthority());
        async Task<HttpStatusCode> Post(string verb, string body, string bearer, string scheme = "https") =>
            (
                await http.SendAsync(
                    new(HttpMethod.Post, $"{scheme}://127.0.0.1:{A.OperatorPort}/consent/{verb}")
                    {
                        Content = new StringContent(Yaml(body).ToText()),
                        Headers = { Authorization = new("Bearer", bearer) },
                    }
                )
            ).StatusCode;

        Assert.Equal(HttpStatusCode.Unauthorized, await Post("grant", "{namespace: team-blue}", "not-a-token"));
        Assert.Equal(HttpStatusCode.Unauthorized, await Post("grant", "{namespace: team-blue}", token, "http"));
        Assert.Equal(HttpStatusCode.Forbidden, await Post("grant", "{namespace: shop}", token));
        Assert.Equal(HttpStatusCode.BadRequest, await Post("grant", "{namespace: team-blue, tenantId: shop}", token));
        Assert.Equal(HttpStatusCode.NotFound, await Post("revoke", "{namespace: team-blue}", token));

        http.DefaultRequestHeaders.Authorization = new("Bearer", token);
        foreach (
            var (body, status) in new[]
            {
                (new string(' ', 5000), 413),
                (new string('[', 4000), 400),
                ("{\"namespace\":", 400),
            }
        )
        {
            var answer = await http.PostAsync(
                A.OperatorUrl + "/consent/grant",
                new StringContent(body),
                TestContext.Current.CancellationToken
            );
            Assert.Equal(status, (int)answer.StatusCode);
        }

        var consent = Yaml("{kind: Consent, metadata: {name: telemetry, namespace: team-blue}}");
        foreach (
            var (verb, phase) in new[]
            {
                ("grant", "Granted"),
                ("revoke", "Revoked"),
                ("grant", "Granted"),
                ("revoke", "Revoked"),
            }
        )
        {
            Assert.Equal(HttpStatusCode.OK, await Post(verb, "{tenantId: team-blue}", token));
            Assert.Equal("system:serviceaccount:team-blue:owner", (await A.Reaches(consent, phase)).Text("grantedBy"));
        }
    }
}
