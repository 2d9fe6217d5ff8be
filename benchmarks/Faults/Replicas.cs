using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.EndToEnd.Tests.Installing;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Benchmarks.Faults;

/// <summary>
/// Two webhooks behind one address, which gives new connections to those that are ready. Each has its own line to the
/// API server.
/// </summary>
internal sealed class Replicas : IDisposable
{
    public const int StaleSeconds = 9;

    private readonly Installed _gate;
    private readonly Relay _service;
    private readonly int[] _ports = [Ports.Free(), Ports.Free()];
    private readonly WebhookProcess?[] _processes = new WebhookProcess?[2];
    private readonly bool[] _ready = new bool[2];
    private readonly Timer _probes;

    /// <summary>Like the kubelet, it does not check whose certificate it meets.</summary>
    private readonly HttpClient _prober = new(
        new HttpClientHandler
        {
            UseProxy = false,
            ServerCertificateCustomValidationCallback = HttpClientHandler.DangerousAcceptAnyServerCertificateValidator,
        }
    );

    public Replicas(Installed gate)
    {
        var turn = 0;
        _gate = gate;
        _service = new(
            gate.Address.Port,
            () =>
                _ports.Where((_, index) => _ready[index]).ToList() is { Count: > 0 } ports
                    ? ports[turn++ % ports.Count]
                    : null
        );
        var config = Yaml(gate.Plane.Scratch.Read("webhook.yaml"));
        var api = new Uri(config["clusters"]![0]!["cluster"]!["server"].Text()!).Port;
        Lines =
        [
            .. _ports.Select(
                (_, index) =>
                {
                    var port = Ports.Free();
                    gate.Plane.Scratch.Write(
                        $"replica{index}.yaml",
                        config.With("clusters.0.cluster.server", $"https://127.0.0.1:{port}")
                    );
                    return new Relay(port, () => api);
                }
            ),
        ];
        _probes = new(state => _ = Task.WhenAll(ProbeAsync(0), ProbeAsync(1)), null, 0, 250);
    }

    public Relay[] Lines { get; }

    public async Task StartAsync(int index)
    {
        var arguments =
            $"--kubeconfig replica{index}.yaml --namespace {Installed.Space} --tls-secret policygate-webhook-tls --ledger spool{index} --ledger-url {_gate.OperatorUrl}";
        _processes[index] = new(
            _gate.Plane.Scratch,
            $"{arguments} --stale-after {StaleSeconds}s",
            _ports[index],
            await _gate.Authority(),
            _gate.Address.Url
        );
        await Becomes(index, ready: true);
    }

    public void Kill(int index) => _processes[index]?.Dispose();

    public Task Becomes(int index, bool ready) =>
        Wait.Until(() => _ready[index] == ready, () => _processes[index]!.Daemon.Log);

    public void Dispose()
    {
        foreach (
            var part in new IDisposable?[] { _probes, _service, _prober }
                .Concat(Lines)
                .Concat(_processes)
        )
        {
            part?.Dispose();
        }
    }

    private async Task ProbeAsync(int index)
    {
        try
        {
            using var answer = await _prober.GetAsync($"https://127.0.0.1:{_ports[index]}/readyz");
            _ready[index] = answer.IsSuccessStatusCode;
        }
        catch (HttpRequestException)
        {
            _ready[index] = false;
        }
    }
}
