using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Http;
using PolicyGate.Cluster.Policy;
using PolicyGate.Cluster.Recording;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Ledger;
using PolicyGate.Ledger.Api;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Storing;

namespace PolicyGate.Webhook.Deciding;

/// <param name="Folder">The spool.</param>
/// <param name="Capacity">The most bytes that it holds.</param>
/// <param name="AdmitUnrecorded">Warn instead of denying when a receipt cannot be written.</param>
/// <param name="Operator">Where to ship it, and the cluster that vouches for both ends. Null keeps it here.</param>
internal sealed record LedgerOptions(
    string Folder,
    long Capacity,
    bool AdmitUnrecorded,
    (Uri Url, InstallationApi Installation)? Operator
)
{
    /// <summary>The most bytes that stopping enforcers may leave in the cluster.</summary>
    public long HandoverBytes { get; init; }
}

/// <summary>Writes the receipt of a decision before it is answered. Admission never waits for shipping.</summary>
internal sealed class Receipts : IDisposable
{
    private readonly LedgerOptions _options;
    private readonly EnforcerLedger _ledger;
    private readonly IPolicySource _policy;
    private readonly TimeProvider _time;
    private (string Authority, HttpClient Http)? _operator;

    public Receipts(LedgerOptions options, EnforcerLedger ledger, IPolicySource policy, TimeProvider time)
    {
        (_options, _ledger, _policy, _time) = (options, ledger, policy, time);
        if (options.Operator is null)
            ledger.Open(null, policy.Current ?? Snapshot.Empty);

        // The digest of a large policy takes a while, and no request should wait for it.
        policy.Changed += snapshot => _ = snapshot.Digest;
    }

    public bool IsOpen => _ledger.Spool is not null;

    /// <summary>The decision to answer with.</summary>
    public Decision Record(Snapshot snapshot, Request request, Decision decision) =>
        _ledger.Spool is { } spool
            ? new Recorder(spool, _options.AdmitUnrecorded)
                .Record(snapshot, snapshot.Digest, request, decision, _time.GetUtcNow())
                .Decision
            : UnrecordedDecision.Decide(snapshot, request, decision, _options.AdmitUnrecorded);

    public Task RunAsync(CancellationToken stop) =>
        _options.Operator is var (url, installation)
            ? _ledger.ShipAsync(
                installation,
                _options.HandoverBytes,
                () => _policy.Current,
                spool => new(spool, (batch, cancel) => SendAsync(url, installation, batch, cancel)),
                stop
            )
            : Task.CompletedTask;

    public void Dispose() => _operator?.Http.Dispose();

    private async Task<Ingested> SendAsync(Uri url, InstallationApi installation, Batch batch, CancellationToken cancel)
    {
        var authority =
            (_policy as ClusterPolicy)?.OperatorAuthority
            ?? throw new LedgerException("the operator has not published its CA yet");
        if (_operator?.Authority != authority)
        {
            _operator?.Http.Dispose();
            _operator = (authority, OutboundHttp.Client(authority));
            (_operator.Value.Http.BaseAddress, _operator.Value.Http.Timeout) = (url, TimeSpan.FromSeconds(30));
        }

        var http = _operator.Value.Http;
        http.DefaultRequestHeaders.Authorization = await installation.Client.CredentialAsync(cancel);
        return await new LedgerClient(http).ShipAsync(batch, cancel);
    }
}
