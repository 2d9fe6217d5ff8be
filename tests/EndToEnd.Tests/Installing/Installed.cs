using System.Net;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Installing;

/// <summary>
/// The chart, installed by Helm. No pod runs on a test cluster, so the operator and the webhook run here as processes,
/// with the chart's own service accounts and the certificates that the operator makes.
/// </summary>
internal sealed class Installed(ControlPlane plane) : IAsyncDisposable
{
    public const string Space = "policygate";

    private const string PostgresVariable = "POLICYGATE_LEDGER_POSTGRES";

    public static readonly string Chart = Repository.PathOf("charts/policygate");

    private readonly List<Daemon> _operators = [];

    public ControlPlane Plane => plane;

    /// <summary>Where the API server calls the webhook.</summary>
    public (int Port, string Url) Address { get; } = plane.ReservePort();

    public string Values => $"--set webhook.url={Address.Url}";

    /// <summary>The operator's store, as the ledger commands name it.</summary>
    public string Ledger => Postgres is null ? "data/ledger.db" : "env:" + PostgresVariable;

    /// <summary>A connection string for the operator, in place of SQLite.</summary>
    public string? Postgres { get; init; }

    /// <summary>A cluster admin's, from which the operator's store can be read.</summary>
    public Shell Admin => plane.Shell.With(PostgresVariable, Postgres ?? "");

    public WebhookProcess? Webhook { get; private set; }

    public Daemon Operator => _operators[^1];

    public int OperatorPort { get; private set; } = Ports.Free();

    public string OperatorUrl => $"https://127.0.0.1:{OperatorPort}";

    public static Task<Outcome> Helm(Shell shell, string line)
    {
        var helm = Programs.Find("helm");
        if (helm is null && Environment.GetEnvironmentVariable("CI") is not { Length: > 0 })
            Assert.Skip("This needs helm.");
        return shell.Run(helm ?? "helm", Shell.Words(line));
    }

    public async Task Install(string options = "") =>
        (
            await Helm(plane.Shell, $"install policygate {Chart} -n {Space} --create-namespace {Values} {options}")
        ).Succeeds();

    /// <summary>Does what the kubelet would, and what Kubernetes 1.20 leaves to the admin.</summary>
    public async Task StartPods()
    {
        foreach (var name in new[] { Space, "kube-system" })
            await LabelWithName(name);
        var cluster = Yaml(File.ReadAllText(plane.Kubeconfig))["clusters"]![0]!["cluster"]!;
        foreach (var component in new[] { "operator", "webhook" })
        {
            var token = await TokenOf("policygate-" + component, Space);
            plane.Scratch.Write(
                component + ".yaml",
                Kubeconfigs.For("", "", token).With("clusters.0.cluster", cluster)
            );
        }

        await StartOperator();
        await StartWebhook();
    }

    public Task LabelWithName(string space) => plane.LabelWithName(space);

    public async Task<Daemon> StartOperator(string options = "")
    {
        // Peers and the webhook know one address, so only a further replica gets another.
        if (_operators.Exists(daemon => !daemon.HasExited))
            OperatorPort = Ports.Free();
        _operators.Add(
            new(
                plane.Scratch.Shell.With(PostgresVariable, Postgres ?? ""),
                Shell.PolicyGate,
                Shell.Words(
                    $"operator --listen 127.0.0.1:{OperatorPort} --kubeconfig operator.yaml --namespace {Space} --data data --scan-interval 1s {options}"
                )
            )
        );
        await Wait.Until(async () => await FromOperator("readyz") == "ok\n", () => Operator.Log);
        return Operator;
    }

    public async Task<string?> FromOperator(string path)
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        try
        {
            return await http.GetStringAsync($"http://127.0.0.1:{OperatorPort}/{path}");
        }
        catch (HttpRequestException)
        {
            return null;
        }
    }

    public async Task StopOperators()
    {
        foreach (var daemon in _operators.Where(daemon => !daemon.HasExited))
            Assert.Equal(0, await daemon.Terminate());
    }

    public async Task<string> Authority()
    {
        await Wait.Until(
            async () => (await Get($"-n {Space} secret policygate-webhook-tls")).Exists(),
            () => Operator.Log
        );
        return PolicyGate.Cluster.Api.Secrets.TextOf(await Get($"-n {Space} secret policygate-webhook-tls"), "ca.crt")!;
    }

    /// <summary>The CA of the operator's own listener.</summary>
    public async Task<string> OperatorAuthority() =>
        (await Get($"-n {Space} configmap policygate-node")).At("data").Text("ca.crt")!;

    public async Task<string> TokenOf(string account, string space) =>
        (await plane.Kubectl($"-n {space} create token {account}")).Succeeds().Output.Trim();

    /// <summary>Makes namespaces, and lets alice, bob and carol do anything that RBAC decides.</summary>
    public async Task AddNamespaces(params string[] names)
    {
        foreach (var space in names)
        {
            (await plane.Kubectl($"create namespace {space}")).Succeeds();
            await LabelWithName(space);
        }

        (
            await plane.Kubectl(
                "create clusterrolebinding people --clusterrole cluster-admin --user alice --user bob --user carol"
            )
        ).Succeeds();
    }

    public async Task<JsonElement> Apply(JsonObject document, string reason)
    {
        (await plane.Apply("", document)).Succeeds();
        return await Reaches(document, reason);
    }

    /// <summary>The stored events that meet the conditions of <c>ledger export</c>.</summary>
    public async Task<List<JsonElement>> Events(string conditions = "") =>
        [
            .. (await Admin.Run($"ledger export {Ledger} {conditions}"))
                .Succeeds()
                .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Select(line => JsonElement.Parse(line)),
        ];

    public Task Records(string conditions, params string[] texts) =>
        Wait.Until(
            async () =>
                (await Admin.Run($"ledger export {Ledger} {conditions}"))
                    .Output.Split('\n')
                    .Any(line => line != "" && texts.All(line.Contains)),
            () => $"No event with {string.Join(", ", texts)}\n{Operator.Log}"
        );

    public async Task StartWebhook()
    {
        StopWebhook();
        Webhook = new(
            plane.Scratch,
            $"--kubeconfig webhook.yaml --namespace {Space} --tls-secret policygate-webhook-tls --ledger spool --ledger-url {OperatorUrl}",
            Address.Port,
            await Authority(),
            Address.Url
        );
        await Webhook.Answers("/readyz", HttpStatusCode.OK);
    }

    public void StopWebhook()
    {
        Webhook?.Dispose();
        Webhook = null;
    }

    public Task<JsonElement> Get(string what) => plane.Get(what);

    /// <summary>
    /// Waits until the Ready condition of the resource's current generation has this reason, and gives the status.
    /// </summary>
    public async Task<JsonElement> Reaches(JsonObject document, string reason)
    {
        JsonElement status = default;
        await Wait.Until(
            async () =>
            {
                var stored = await Get(
                    $"{document["kind"]} {document["metadata"]!["name"]} -n {document["metadata"]!["namespace"] ?? Space}"
                );
                status = stored.At("status");
                return status.At("observedGeneration").Whole() == stored.At("metadata").At("generation").Whole()
                    && status
                        .At("conditions")
                        .Items()
                        .Any(condition => condition.Text("type") == "Ready" && condition.Text("reason") == reason);
            },
            () => $"Expected {reason} in {(status.Exists() ? status.GetRawText() : "no status")}\n{Operator.Log}"
        );
        return status;
    }

    public ValueTask DisposeAsync()
    {
        StopWebhook();
        foreach (var daemon in _operators)
            daemon.Dispose();
        return plane.DisposeAsync();
    }
}
