using System.Runtime.CompilerServices;
using System.Threading.Channels;
using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Bundles;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Rules.Injections;

namespace PolicyGate.Cluster.Policy;

/// <summary>The policy that a cluster holds, watched, and rebuilt into a snapshot after each change.</summary>
internal sealed partial class ClusterPolicy : IPolicySource
{
    private readonly Channel<bool> _stale = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );
    private readonly Dictionary<DocumentType, WatchCache<WatchedDocument>> _documents;
    private readonly WatchCache<StrongBox<JsonElement>> _namespaces;
    private readonly WatchCache<ArchivePart> _archive;
    private readonly WatchCache<StrongBox<JsonElement>> _records;
    private readonly ApiClient _client;
    private readonly Discovery _discovery;
    private readonly InjectionStore _injections;
    private readonly TimeProvider _time;
    private readonly ILogger _log;
    private readonly TimeSpan _staleAfter;
    private volatile ClusterState? _state;

    /// <param name="client">The cluster.</param>
    /// <param name="space">The installation's namespace.</param>
    /// <param name="time">The clock.</param>
    /// <param name="log">Told of unusable documents.</param>
    /// <param name="staleAfter">How long a watch may go unconfirmed.</param>
    public ClusterPolicy(
        ApiClient client,
        string space,
        TimeProvider time,
        ILogger<ClusterPolicy> log,
        TimeSpan? staleAfter = null
    )
    {
        (_discovery, _time, _log, _staleAfter) = (new(client), time, log, staleAfter ?? TimeSpan.FromMinutes(1));
        (_client, _injections) = (client, new(client, space));
        WatchCache<T> Watch<T>(string path, Func<JsonElement, T?, T> convert, Action changed)
            where T : class => new(client, path, convert, changed, log) { WatchLength = _staleAfter / 3 };

        _documents = DocumentTypes.All.ToDictionary(
            type => type,
            type =>
                Watch<WatchedDocument>(ApiResource.Of(type).Path(), (item, held) => Hold(type, item, held), Invalidate)
        );
        _namespaces = Watch<StrongBox<JsonElement>>(
            ApiResource.Namespaces.Path(),
            (item, _) => new(item.Detached()),
            () =>
            {
                if (_state is null)
                    Invalidate();
            }
        );
        _archive = Watch<ArchivePart>(Installation.StatePath(space, BundleArchive.State), HoldPart, Invalidate);
        _records = Watch<StrongBox<JsonElement>>(
            Installation.StatePath(
                space,
                [.. NodeRecords.States, IssuerKeyRecord.State, LiftRecord.State, SharingRecord.State]
            ),
            (item, _) => new(item.Detached()),
            Invalidate
        );
    }

    public event Action<Snapshot>? Changed;

    /// <summary>Raised for each version of a resource that the server sends, status changes included.</summary>
    public event Action<WatchedDocument, JsonElement>? Seen;

    /// <summary>Null until everything has been listed.</summary>
    public ClusterState? State => _state;

    /// <summary>The CA of the operator's own listener, in PEM, once the operator has published it.</summary>
    public string? OperatorAuthority =>
        _records.Items?.GetValueOrDefault(Installation.Node)?.Value.At("data").Text("ca.crt");

    public Snapshot? Current => _state is { Fault: null } state ? state.Snapshot : null;

    public bool IsStale =>
        _namespaces.Age > _staleAfter
        || _archive.Age > _staleAfter
        || _records.Age > _staleAfter
        || _documents.Values.Any(cache => cache.Age > _staleAfter);

    public async Task RunAsync(CancellationToken stop)
    {
        // The first to end has failed or been stopped. Waiting for all would hide a dead watch behind the live ones.
        await await Task.WhenAny([
            .. _documents.Values.Select(cache => cache.RunAsync(stop)),
            _namespaces.RunAsync(stop),
            _archive.RunAsync(stop),
            _records.RunAsync(stop),
            RebuildAsync(stop),
        ]);
    }

    public LookupResult? Peek(ObjectKey key) =>
        key.Kind == Kind.Namespace && _namespaces.Items?.GetValueOrDefault(key.Name) is { } space
            ? new(space.Value)
            : null;

    public Task<LookupResult> FetchAsync(ObjectKey key, CancellationToken cancel) =>
        key.Kind == InjectionRecord.Kind
            ? _injections.FetchAsync(key.Name, cancel)
            : _discovery.FetchAsync(key, cancel);

    public Task<LookupResult> ReviewAsync(AccessQuestion question, CancellationToken cancel) =>
        AccessReviews.AskAsync(_client, question, cancel);

    /// <summary>The pod is entitled whether or not this works, and the workload's next pod tries again.</summary>
    public async Task RememberAsync(Decision decision, CancellationToken cancel)
    {
        if (decision is not { Injections: { } record, Allowed: true })
            return;
        try
        {
            await _injections.AddAsync(record, cancel);
        }
        catch (Exception error) when (error is ApiException or OperationCanceledException)
        {
            NotRemembered(_log, decision.Resource, error.Message);
        }
    }

    private static ArchivePart HoldPart(JsonElement item, ArchivePart? held) =>
        BundleArchive.PartOf(item) is var part
        && held is not null
        && part with { Bytes = held.Bytes } == held
        && part.Bytes.SequenceEqual(held.Bytes)
            ? held
            : part;

    private void Invalidate() => _stale.Writer.TryWrite(true);

    private WatchedDocument Hold(DocumentType type, JsonElement item, WatchedDocument? held)
    {
        if (held?.Is(item) != true)
        {
            held = new(type, item, held);
            var outcome = held.IsLastGood ? "its last good version stays in force" : "it is set aside";
            if (held.Problems.Count > 0)
                Unusable(_log, type.Kind, held.Name, outcome, string.Join("; ", held.Problems));
        }

        Seen?.Invoke(held, item);
        return held;
    }

    private async Task RebuildAsync(CancellationToken stop)
    {
        await foreach (var _ in _stale.Reader.ReadAllAsync(stop))
        {
            if (
                _namespaces.Items is null
                || _archive.Items is null
                || _records.Items is null
                || _documents.Values.Any(cache => cache.Items is null)
            )
            {
                continue;
            }

            var (before, state) = (_state, Rebuild(_state));
            foreach (
                var rejection in state.Snapshot.Rejections.Where(rejection =>
                    before?.Snapshot.Rejections.Contains(rejection) != true
                )
            )
            {
                Unusable(_log, "Document", rejection.Document.Name, "it is set aside", rejection.Problem.ToString());
            }

            if (state.Fault is { } fault && fault != before?.Fault)
                Undecidable(_log, fault);
            if (before is null)
                FirstLoad.ReleaseGarbage();
            _state = state;
            Changed?.Invoke(state.Snapshot);
        }
    }

    private ClusterState Rebuild(ClusterState? before)
    {
        var held = _documents.ToDictionary(entry => entry.Key, entry => entry.Value.Items!);
        var documents = held
            .Values.SelectMany(items => items.Values)
            .Select(each => each.Document)
            .OfType<PolicyDocument>()
            .Where(each => each is not PolledBundle)
            .ToList();
        var archive = BundleArchive.Assemble(_archive.Items!.Values, before?.Archive ?? []);

        // A snapshot without its TrustPolicy or a stored bundle would allow too much, so what cannot be read is not
        // taken for absent.
        var fault =
            archive.Find(stored => stored.Damage is not null) is { } damaged && before is not { Fault: null }
                ? $"the stored revocations in ConfigMap {damaged.Parts[0].Name} cannot be read: {damaged.Damage}"
                : null;
        if (held[TrustPolicy.Type].GetValueOrDefault(TrustPolicy.OnlyName) is { Document: null })
        {
            if (before?.Snapshot.Policy is { } lastGood)
                documents.Add(lastGood);
            else
                fault = "the TrustPolicy is unusable, and there is no earlier one to keep";
        }

        var remembered = archive
            .Select(stored => stored.Bundle)
            .OfType<AcceptedBundle>()
            .Concat(before?.Snapshot.BundlesToRemember(_time.GetUtcNow()) ?? []);
        var records = _records.Items!;
        JsonElement Record(string name) => records.GetValueOrDefault(name)?.Value ?? default;
        var stored = NodeRecords.Read(records.Values.Select(record => record.Value));
        var fetched = IssuerKeyRecord.Read(Record(IssuerKeyRecord.Name));
        return new(
            Snapshot.Build(documents, remembered, stored.WithRevocationsOf(before?.Snapshot.Consents), fetched),
            held,
            archive,
            stored,
            fault
        )
        {
            Record = Record,
        };
    }

    [LoggerMessage(LogLevel.Error, "{Kind} {Name} is unusable, and {Outcome}: {Problems}")]
    private static partial void Unusable(ILogger log, string kind, string name, string outcome, string problems);

    [LoggerMessage(
        LogLevel.Warning,
        "{Pod} cannot be replaced once its waiver ends, because its record was not stored: {Reason}"
    )]
    private static partial void NotRemembered(ILogger log, ResourceId pod, string reason);

    [LoggerMessage(LogLevel.Error, "No request can be decided, because {Flaw}")]
    private static partial void Undecidable(ILogger log, string flaw);
}
