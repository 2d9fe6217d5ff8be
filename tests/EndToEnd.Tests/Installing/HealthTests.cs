using System.Text.RegularExpressions;
using Microsoft.Data.Sqlite;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Installing;

/// <summary>One installation, broken and mended in turn. What needs real pods is among the pod tests.</summary>
public class HealthTests
{
    private Installed _gate = null!;

    [Fact]
    public async Task Each_fault_shows_in_the_status_an_event_a_metric_and_doctor_and_no_receipt_is_lost()
    {
        await using var gate = _gate = await ReadmeTests.NewCluster();
        (await gate.Admin.Run("doctor")).Exits(1).Says("NotInstalled");
        await gate.Install();
        await gate.StartPods();
        await gate.AddNamespaces("shop");
        await Doctor(0, "NoPolicy");

        var world = new World(DateTimeOffset.UtcNow);
        await gate.Apply(world.Policy, "Registered");
        await Doctor(0, "in shop was denied with no_grant");
        await gate.Apply(world.Grant("user:admin"), "Authorises");
        await gate.Apply(world.Grant(), "Authorises");
        await Doctor(0, "in shop was denied with probe");
        await Condition("Healthy", "NoFault");

        await WithoutWebhook();
        await WithoutAccess(world);
        await WithBrokenStore();
        await WithoutOperator();
        await WithoutRoomToHandOver();
        await WithoutRights();
    }

    private async Task WithoutWebhook()
    {
        _gate.StopWebhook();
        await Shows("WebhookReady", "NoWebhook", "start policygate webhook");
        await _gate.StartWebhook();
        await Condition("Healthy", "NoFault");
    }

    private async Task WithoutAccess(World world)
    {
        var definition = Yaml(
            """
            apiVersion: apiextensions.k8s.io/v1
            kind: CustomResourceDefinition
            metadata: {name: fleets.shop.example}
            spec:
              group: shop.example
              scope: Namespaced
              names: {kind: Fleet, plural: fleets}
              versions:
                - name: v1
                  served: true
                  storage: true
                  schema: {openAPIV3Schema: {type: object, x-kubernetes-preserve-unknown-fields: true}}
                  subresources: {scale: {specReplicasPath: .spec.replicas, statusReplicasPath: .status.replicas}}
            """
        );
        (await _gate.Plane.Apply("", definition)).Succeeds();
        world.Set("controllers", "[{user: fleet-controller, owners: [fleet.shop.example], writes: [Pod]}]");
        await _gate.Apply(world.Policy, "Registered");
        await Shows("AccessGranted", "AccessMissing", "resources: [fleets]} to the chart's webhook.readable");

        const string Readable =
            "--set webhook.readable[0].apiGroups={shop.example},webhook.readable[0].resources={fleets}";
        (
            await Installed.Helm(
                _gate.Plane.Shell,
                $"upgrade policygate {Installed.Chart} -n policygate --reuse-values {Readable}"
            )
        ).Succeeds();
        await Condition("Healthy", "NoFault");
    }

    private async Task WithBrokenStore()
    {
        RunSql("CREATE TRIGGER refuse BEFORE INSERT ON ledger_events BEGIN SELECT RAISE(FAIL, 'disk full'); END");
        await Review("broken", 3);
        await Shows("LedgerWritable", "StoreFailing", "disk full");
        await Shows("SpoolsDraining", "SpoolFilling", "ledger.spoolMiB");
        RunSql("DROP TRIGGER refuse");
        await Condition("Healthy", "NoFault");
        await Stored("broken", 3);
    }

    private async Task WithoutOperator()
    {
        await _gate.StopOperators();
        await Doctor(1, "NoOperator");
        await Review("away", 1100);
        await DeleteWebhook(_gate.Webhook!);
        Assert.Equal(3, (await Maps("receipts")).Count);

        // Anyone who may write ConfigMaps there can leave one, and only the ledger's key makes it count.
        (await _gate.Plane.Kubectl("-n policygate create configmap forged")).Succeeds();
        (await _gate.Plane.Kubectl("-n policygate label configmap forged policygate.dev/state=receipts")).Succeeds();
        await _gate.StartOperator();
        await _gate.StartWebhook();
        await Stored("away", 1100);
        (await _gate.Admin.Run($"ledger verify {_gate.Ledger}")).Succeeds();
        await Shows("SpoolsDraining", "ReceiptsRefused", "delete configmap forged");
        Assert.Equal(["forged"], await Maps("receipts"));
        (await _gate.Plane.Kubectl("-n policygate delete configmap forged")).Succeeds();
    }

    private async Task WithoutRoomToHandOver()
    {
        using var cramped = new WebhookProcess(
            _gate.Plane.Scratch,
            $"--kubeconfig webhook.yaml --namespace policygate --tls-secret policygate-webhook-tls --ledger cramped --ledger-url https://127.0.0.1:{Ports.Free()} --handover-mib 0",
            authority: await _gate.Authority(),
            url: _gate.Address.Url
        );
        await cramped.Answers("/readyz", System.Net.HttpStatusCode.OK);
        Assert.Equal("allowed", await cramped.Verdict(WebhookProcess.Review(Deployment())));
        Assert.Equal(0, await cramped.Daemon.Terminate());

        // The receipt, and the event of the webhook's start.
        await Shows("SpoolsDraining", "ReceiptsLost", "went with 2 receipts unshipped");
        (await _gate.Plane.Kubectl("-n policygate delete configmap -l policygate.dev/state=spool")).Succeeds();
        await Doctor(0, "No fault found.");
    }

    private async Task WithoutRights()
    {
        async Task<Outcome> DoctorAs(string account, string space)
        {
            var cluster = Yaml(File.ReadAllText(_gate.Plane.Kubeconfig))["clusters"]![0]!["cluster"]!;
            var kubeconfig = Kubeconfigs
                .For("", "", await _gate.TokenOf(account, space))
                .With("clusters.0.cluster", cluster);
            _gate.Plane.Scratch.Write("doctor.yaml", kubeconfig);
            return await _gate.Admin.Run("doctor --kubeconfig doctor.yaml");
        }

        (await DoctorAs("policygate-doctor", Installed.Space)).Succeeds().Says("NotProved");
        (await DoctorAs("default", "default")).Exits(2).Says("could not be checked");
        (await _gate.Admin.Run("doctor --installed-in elsewhere")).Exits(2).Says("is installed in policygate");
    }

    private async Task Review(string name, int times)
    {
        for (var i = 0; i < times; i++)
            Assert.Equal("allowed", await _gate.Webhook!.Verdict(WebhookProcess.Review(Deployment(name: name))));
    }

    private Task Stored(string name, int count) =>
        Wait.Until(
            async () => (await _gate.Events($"--resource k8s://eu/shop/deployment.apps/{name}")).Count == count,
            () => _gate.Operator.Log
        );

    /// <summary>As the kubelet deletes a pod: a signal, and then its volume goes.</summary>
    private async Task DeleteWebhook(WebhookProcess webhook)
    {
        Assert.Equal(0, await webhook.Daemon.Terminate());
        Directory.Delete(_gate.Plane.Scratch["spool"], recursive: true);
    }

    private async Task<List<string?>> Maps(string state) =>
        [
            .. (await _gate.Get($"-n policygate configmaps -l policygate.dev/state={state}"))
                .At("items")
                .Items()
                .Select(map => map.At("metadata").Text("name")),
        ];

    private async Task Shows(string condition, string reason, string text)
    {
        await Condition(condition, reason);
        await Wait.Until(async () =>
            Regex.IsMatch((await _gate.FromOperator("metrics"))!, $@"policygate_fault.*{condition}.*}} 1\b")
        );
        (await Doctor(1, reason)).Says(text);
        await Wait.Until(async () =>
            (await _gate.Get($"-n default events --field-selector type=Warning,reason={reason}"))
                .At("items")
                .Items()
                .Any()
        );
    }

    private async Task Condition(string type, string reason)
    {
        JsonElement status = default;
        await Wait.Until(
            async () =>
                (status = (await _gate.Get("trustpolicy default")).At("status"))
                    .At("conditions")
                    .Items()
                    .Any(condition => (condition.Text("type"), condition.Text("reason")) == (type, reason)),
            () => $"Expected {type} {reason} in {status}\n{_gate.Operator.Log}"
        );
    }

    private async Task<Outcome> Doctor(int exit, string text)
    {
        Outcome? outcome = null;
        await Wait.Until(
            async () => (outcome = await _gate.Admin.Run("doctor")).Exit == exit && outcome.Output.Contains(text),
            () => outcome!.All
        );
        return outcome!;
    }

    private void RunSql(string sql)
    {
        using var connection = new SqliteConnection($"Data Source={_gate.Plane.Scratch[_gate.Ledger]};Pooling=false");
        connection.Open();
        using var command = new SqliteCommand(sql, connection);
        command.ExecuteNonQuery();
    }
}
