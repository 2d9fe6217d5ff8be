using PolicyGate.Cluster.Api;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.EndToEnd.Tests.SharedClusters;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Installing;

/// <summary>A cluster on which each test installs a release of its own, and what others do to a release there.</summary>
public sealed class UpgradeCluster : SharedCluster
{
    public const string Registration = "validatingwebhookconfiguration policygate";

    private const string ReleasedCommit = "ffc5a04";

    private Installed? _installed;

    internal Installed Gate => _installed ?? throw Xunit.Sdk.SkipException.ForSkip(ControlPlane.Missing);

    private ControlPlane Plane => Gate.Plane;

    public override async ValueTask InitializeAsync()
    {
        if (!Programs.Have("helm") || await ControlPlane.Start() is not { } plane)
            return;
        _installed = new(plane);
        await Gate.AddNamespaces("shop");
        (
            await plane.Apply(
                "",
                CustomKinds.Definition("cert-manager.io/v1", "Issuer", "issuers"),
                CustomKinds.Definition("cert-manager.io/v1", "Certificate", "certificates")
            )
        ).Succeeds();
    }

    public override ValueTask DisposeAsync() => _installed?.DisposeAsync() ?? ValueTask.CompletedTask;

    /// <summary>Removes the last test's release, and installs today's chart or the released one.</summary>
    internal async Task Install(bool released, string options)
    {
        Gate.StopWebhook();
        await Gate.StopOperators();
        await Helm("uninstall policygate --ignore-not-found");
        await Plane.Kubectl($"-n {Installed.Space} delete secret policygate-webhook-tls policygate-next-tls");
        await Plane.Kubectl($"-n {Installed.Space} delete lease policygate-operator");
        await Helm(
            $"install policygate {(released ? await ReleasedChart() : Installed.Chart)} --create-namespace {options}"
        );
    }

    internal async Task<Outcome> Helm(string line) =>
        (await Installed.Helm(Plane.Shell, $"{line} -n {Installed.Space}")).Succeeds();

    internal Task<Outcome> Upgrade(string options = "") =>
        Helm($"upgrade policygate {Installed.Chart} --reuse-values {options}");

    internal async Task StartEnforcing()
    {
        await Gate.StartPods();
        await Gate.Apply(new World(DateTimeOffset.UtcNow).Policy, "Registered");
        await Enforces();
    }

    /// <summary>Waits until the API server gets verdicts, and a new connection would trust the webhook too.</summary>
    internal Task Enforces() =>
        Wait.Until(
            async () => await IsTrusted() && (await Deploy("shop")).All.Contains("no_grant"),
            () => Gate.Operator.Log
        );

    internal Task<Outcome> Deploy(string space) =>
        Plane.Kubectl(
            $"--as bob create --raw /apis/apps/v1/namespaces/{space}/deployments?dryRun=All -f -",
            Deployment().ToText()
        );

    internal async Task<JsonElement> GateEntry() =>
        (await Gate.Get(Registration))
            .At("webhooks")
            .Items()
            .FirstOrDefault(entry => entry.Text("name") == "gate.policygate.dev");

    internal async Task<string> Trusted() =>
        Secrets.Decode((await GateEntry()).At("clientConfig").At("caBundle")) ?? "";

    internal async Task<bool> IsTrusted()
    {
        using var http = TestAuthority.Trusting(await Trusted());
        http.DefaultRequestHeaders.Host = new Uri(Gate.Address.Url).Authority;
        try
        {
            return (await http.GetAsync($"https://127.0.0.1:{Gate.Address.Port}/healthz")).IsSuccessStatusCode;
        }
        catch (HttpRequestException)
        {
            return false;
        }
    }

    /// <summary>Puts a certificate in the webhook's Secret. cert-manager adds ca.crt, and kubectl does not.</summary>
    internal async Task Serve(TestAuthority authority, bool withAuthority)
    {
        authority.Issue(Plane.Scratch, "served");
        var secret = Yaml(
            "{apiVersion: v1, kind: Secret, type: kubernetes.io/tls, metadata: {name: policygate-webhook-tls}}"
        );
        secret["stringData"] = new JsonObject
        {
            ["tls.crt"] = Plane.Scratch.Read("served.crt"),
            ["tls.key"] = Plane.Scratch.Read("served.key"),
        };
        if (withAuthority)
            secret["stringData"]!["ca.crt"] = authority.Pem;
        var verb = (await Gate.Get($"-n {Installed.Space} secret policygate-webhook-tls")).Exists()
            ? "replace"
            : "create";
        (await Plane.Kubectl($"-n {Installed.Space} {verb} -f -", secret.ToText())).Succeeds();
    }

    /// <summary>Edits every entry of the registration, as another controller would.</summary>
    internal Task EditEntries(string manager, Action<JsonNode> edit) =>
        Wait.Until(async () =>
        {
            var registration = (await Gate.Get(Registration)).ToNode()!;
            foreach (var entry in registration["webhooks"]!.AsArray())
                edit(entry!);
            return (await Plane.Kubectl($"replace --field-manager {manager} -f -", registration.ToText())).Exit == 0;
        });

    private async Task<string> ReleasedChart()
    {
        var archive = await Plane.Shell.Run(
            "git",
            ["-C", Repository.PathOf(""), "archive", "-o", Plane.Scratch["released.tar"], ReleasedCommit + ":charts"]
        );
        Assert.SkipUnless(archive.Exit == 0, $"This clone lacks the released commit {ReleasedCommit}.");
        await System.Formats.Tar.TarFile.ExtractToDirectoryAsync(
            Plane.Scratch["released.tar"],
            Directory.CreateDirectory(Plane.Scratch["released"]).FullName,
            overwriteFiles: true
        );
        return Plane.Scratch["released/policygate"];
    }
}
