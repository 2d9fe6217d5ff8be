using PolicyGate.EndToEnd.Tests.Federating;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.EndToEnd.Tests.Installing;
using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Tests.Harness;

namespace PolicyGate.EndToEnd.Tests.Recording;

[Collection(typeof(FleetTests))]
public class ClusterLedgerTests(Fleet fleet)
{
    private Installed Gate => fleet.C;

    [Fact]
    public async Task What_is_answered_while_the_operator_or_PostgreSQL_is_down_arrives_exactly_once_and_verifies()
    {
        (await Gate.Plane.Apply("", fleet.Grant("outage", "local"))).Succeeds();
        await Fleet.Verdict(Gate, "outage", "allowed");
        List<string> answered = [];
        async Task Load()
        {
            for (var i = 0; i < 100; i++)
            {
                answered.Add(Guid.NewGuid().ToString());
                Assert.Equal(
                    "allowed",
                    await Gate.Webhook!.Verdict(
                        WebhookProcess.Review(Deployment(name: "outage"), "outage").With("request.uid", answered[^1])
                    )
                );
            }
        }

        await Load();
        await Gate.StopOperators();
        await Load();
        await Gate.StartWebhook();
        await Gate.StartOperator();
        await Load();
        fleet.Database.Crash();
        await Load();
        fleet.Database.Resume();

        const string About = "--resource k8s://c/shop/deployment.apps/outage";
        await Gate.Records(About, answered[^1]);
        Assert.Equal(
            answered.Order(),
            (await Gate.Events(About)).Select(each => each.At("extensions").At("x-policygate").Text("review")).Order()
        );
        var key = (await Gate.Get("-n policygate secret policygate-ledger"))
            .At("metadata")
            .At("annotations")
            .Text("policygate.dev/public-key");
        (await Gate.Admin.Run($"ledger verify {Gate.Ledger} --key {key}")).Succeeds();
    }

    [Fact]
    public async Task Whatever_the_fleet_has_recorded_meets_the_outside_schema()
    {
        await fleet.Settle();
        await Gate.Records("", "fact_accepted");
        foreach (var node in new[] { fleet.A, Gate })
            Assert.DoesNotContain(await node.Events(), each => !OutsideSchema.Accepts(each));
    }

    [Fact]
    public async Task The_api_answers_only_a_reader_and_a_reader_cannot_write()
    {
        (await Gate.Plane.Kubectl("-n default create serviceaccount auditor")).Succeeds();
        var token = await Gate.TokenOf("auditor", "default");
        Gate.Plane.Scratch.Write("operator.crt", await Gate.OperatorAuthority());
        Task<Outcome> Verify(string bearer) =>
            Gate
                .Admin.With("POLICYGATE_LEDGER_TOKEN", bearer)
                .Run($"ledger verify {Gate.OperatorUrl} --ca-file operator.crt");

        (await Verify("not-a-token")).Exits(2).Says("401");
        (await Verify(await Gate.TokenOf("policygate-webhook", Installed.Space))).Exits(2).Says("403");
        (
            await Gate.Plane.Kubectl(
                "create clusterrolebinding auditor --clusterrole policygate-ledger-reader --serviceaccount default:auditor"
            )
        ).Succeeds();
        await Wait.Until(async () => (await Verify(token)).Exit == 0);

        using var http = TestAuthority.Trusting(await Gate.OperatorAuthority());
        http.DefaultRequestHeaders.Authorization = new("Bearer", token);
        Assert.Equal(
            403,
            (int)
                (
                    await http.PostAsync(
                        Gate.OperatorUrl + "/v1/ledger/events",
                        null,
                        TestContext.Current.CancellationToken
                    )
                ).StatusCode
        );
    }

    [Fact]
    public async Task A_workload_under_a_revoked_grant_is_foretold_by_a_dry_run_and_reported_by_the_scan_until_it_goes()
    {
        var grant = fleet.Grant("carol", "local");
        var name = grant["metadata"]!["name"].Text();
        await Gate.Apply(grant, "Authorises");
        await Fleet.Verdict(Gate, "carol", "allowed");
        (await Gate.Plane.Apply("-n shop --as carol", Deployment(name: "doomed"))).Succeeds();
        await Gate.Records(
            "--resource k8s://c/shop/deployment.apps/doomed",
            "bind_snapshot",
            World.RefOf(grant).ToString()
        );

        // The review of web above left a receipt too, but no such object was ever stored.
        Gate.Plane.Scratch.WriteKey("root");
        (await Gate.Admin.Run("export --out exported")).Succeeds();
        (
            await Gate.Admin.Run(
                $"revoke --key root.key --bundle next.yaml --policy exported --grant {name} --dry-run --ledger {Gate.Ledger} --live"
            )
        )
            .Succeeds()
            .Says("1 grant would fall")
            .Says("1 live object")
            .Says("doomed in shop");

        (await fleet.A.Plane.Apply("", fleet.Revoking(grant))).Succeeds();
        await Gate.Records("--type validation.snapshot-recorded", "deployment.apps/doomed", "revoked");
        (await Gate.Plane.Kubectl("-n shop delete deployment doomed")).Succeeds();
        await Gate.Records("--type response.stopped", "deployment.apps/doomed");

        (await Gate.Plane.Kubectl($"delete grant {name}")).Succeeds();
        await Gate.Records("--type attachment.added", $"/{name}\"");
        await Gate.Records("--type attachment.removed", $"/{name}\"");
    }
}
