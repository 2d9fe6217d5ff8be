using System.Runtime.CompilerServices;
using System.Threading.Channels;
using PolicyGate.Engine.Trust;

namespace PolicyGate.Cluster.Policy;

/// <summary>The policy that a cluster holds, watched, and rebuilt into a snapshot after each change.</summary>
internal sealed partial class ClusterPolicy : IPolicySource
{
    private readonly Channel<bool> _stale = Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });
    private readonly Dictionary<DocumentType, WatchCache<HeldDocument>> _documents;
    private readonly WatchCache<StrongBox<JsonElement>> _namespaces;
    private readonly Discovery _discovery;
    private readonly TimeProvider _time;
    private readonly ILogger _log;
    private volatile Snapshot? _current;

    public ClusterPolicy(ApiClient client, TimeProvider time, ILogger<ClusterPolicy> log)
    {
        (_discovery, _time, _log) = (new(client), time, log);
        _documents = DocumentType.All.ToDictionary(type => type, type => new WatchCache<HeldDocument>(client, ApiResource.Of(type).Path(), Hold, Invalidate, log));
        _namespaces = new(client, ApiResource.Namespaces.Path(), (item, _) => new(item.Clone()), () => { if (_current is null) Invalidate(); }, log);
    }

    public event Action<Snapshot>? Changed;

    public Snapshot? Current => _current;

    public async Task RunAsync(CancellationToken stop)
    {
        // The first to end has failed or been stopped. Waiting for all would hide a dead watch behind the live ones.
        await await Task.WhenAny([.. _documents.Values.Select(cache => cache.RunAsync(stop)), _namespaces.RunAsync(stop), RebuildAsync(stop)]);
    }

    public Sighting? Peek(ObjectKey key) =>
        key.Kind == Kind.Namespace && _namespaces.Items?.GetValueOrDefault(key.Name) is { } space ? new(space.Value) : null;

    public Task<Sighting> FetchAsync(ObjectKey key, CancellationToken cancel) => _discovery.FetchAsync(key, cancel);

    private void Invalidate() => _stale.Writer.TryWrite(true);

    private HeldDocument Hold(JsonElement item, HeldDocument? held)
    {
        var metadata = item.At("metadata");
        var revision = (metadata.Text("uid"), metadata.At("generation").Whole());
        if (held is not null && held.Revision == revision) return held;

        var reading = PolicyDocument.Read(item);
        if (reading.Problems.Count > 0)
        {
            var outcome = reading.Document is null && held?.Document is not null ? "its last good version stays in force" : "it is set aside";
            Unusable(_log, item.Text("kind"), metadata.Text("name"), outcome, string.Join("; ", reading.Problems));
        }

        return new(revision, reading.Document ?? held?.Document);
    }

    private async Task RebuildAsync(CancellationToken stop)
    {
        await foreach (var _ in _stale.Reader.ReadAllAsync(stop))
        {
            if (_namespaces.Items is null || _documents.Values.Any(cache => cache.Items is null)) continue;

            // Without its TrustPolicy a snapshot would protect nothing, so an unreadable one is not taken for none.
            var held = _documents.ToDictionary(entry => entry.Key, entry => entry.Value.Items!);
            var documents = held.Values.SelectMany(items => items.Values).Select(each => each.Document).OfType<PolicyDocument>().ToList();
            if (held[TrustPolicy.Type].GetValueOrDefault(TrustPolicy.OnlyName) is { Document: null })
            {
                if (_current?.Policy is not { } lastGood)
                {
                    _current = null;
                    continue;
                }

                documents.Add(lastGood);
            }

            var snapshot = Snapshot.Build(documents, _current?.Revocations.Current(_time.GetUtcNow()));
            foreach (var rejection in snapshot.Rejections.Where(rejection => _current?.Rejections.Contains(rejection) != true))
            {
                Unusable(_log, "Document", rejection.Document.Name, "it is set aside", rejection.Problem.ToString());
            }

            _current = snapshot;
            Changed?.Invoke(snapshot);
        }
    }

    [LoggerMessage(LogLevel.Error, "{Kind} {Name} is unusable, and {Outcome}: {Problems}")]
    private static partial void Unusable(ILogger log, string? kind, string? name, string outcome, string problems);

    /// <summary>The last good reading of a resource. A change of status alone keeps its revision.</summary>
    private sealed record HeldDocument((string? Uid, long? Generation) Revision, PolicyDocument? Document);
}
