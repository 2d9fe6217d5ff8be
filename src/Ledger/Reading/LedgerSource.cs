using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Ledger.Reading;

/// <summary>A ledger to read: a folder, a database or the operator's API. Its failures are IOExceptions.</summary>
internal abstract class LedgerSource : IDisposable
{
    /// <summary>What to call it in messages.</summary>
    public abstract string Name { get; }

    /// <summary>What is claimed of each chain, apart from its events.</summary>
    public abstract Task<List<ChainClaims>> ChainsAsync(CancellationToken cancel);

    /// <summary>Everything, each chain in order.</summary>
    public abstract IAsyncEnumerable<Line> LinesAsync(CancellationToken cancel);

    /// <summary>The events that match. Without conditions, each chain comes in order.</summary>
    public virtual async IAsyncEnumerable<Entry> MatchingAsync(
        EventFilter filter,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        await foreach (var line in LinesAsync(cancel))
        {
            if (Entry.Parse(line.Utf8.Span, out var problem) is not { } entry)
            {
                if (!line.MayBeTorn)
                    throw new LedgerException($"{line.Place}: {problem}");
            }
            else if (filter.Matches(entry))
            {
                yield return entry;
            }
        }
    }

    /// <summary>The latest events that match, newest first.</summary>
    public abstract Task<List<Entry>> NewestAsync(EventFilter filter, int limit, CancellationToken cancel);

    /// <summary>What may account for the object under each name.</summary>
    public abstract IAsyncEnumerable<ObjectHistory> HistoriesAsync(CancellationToken cancel);

    /// <summary>The events that stand in a role, and match.</summary>
    public IAsyncEnumerable<Entry> LatestAsync(LatestRole role, EventFilter filter, CancellationToken cancel) =>
        role == LatestRole.Admission
            ? HistoriesAsync(cancel).SelectMany(history => history.Current).Where(filter.Matches)
            : DocumentsAsync(filter, cancel);

    /// <summary>Says so if the clusters that were read from it are all others than the policy's.</summary>
    public string? Mismatch(string cluster, IEnumerable<string> found) =>
        found.Where(name => name != ResourceId.None).Distinct().ToList() is [_, ..] named && !named.Contains(cluster)
            ? $"the policy is for the cluster {cluster}, and {Name} is the ledger of {Prose.List(named)}"
            : null;

    public abstract void Dispose();

    protected abstract IAsyncEnumerable<Entry> DocumentsAsync(EventFilter filter, CancellationToken cancel);
}

/// <summary>One stored event, unread. Its bytes are valid until the next line is asked for.</summary>
/// <param name="Utf8">Its text.</param>
/// <param name="Source">The file or store.</param>
/// <param name="Number">Its line or row there.</param>
/// <param name="Progress">How much of the whole ledger has been read, from 0 to 1.</param>
/// <param name="MayBeTorn">
/// It is the unfinished end of a spool: an enforcer is writing it, or was killed while it did.
/// </param>
internal readonly record struct Line(
    ReadOnlyMemory<byte> Utf8,
    string Source,
    long Number,
    double Progress,
    bool MayBeTorn = false
)
{
    public string Place => $"{Source}:{Number}";
}

/// <summary>What a chain's events are held to.</summary>
/// <param name="Chain">Its name.</param>
/// <param name="Checkpoint">Its latest checkpoint.</param>
internal sealed record ChainClaims(string Chain, string? Checkpoint)
{
    /// <summary>Where a store says that the chain ends. Null in a spool.</summary>
    public long? Stored { get; init; }

    /// <summary>The checkpoint up to which a store's retention removed events.</summary>
    public string? Cut { get; init; }

    /// <summary>Who ships it to the store.</summary>
    public string? Shipper { get; init; }

    public static ChainClaims Read(JsonElement json) =>
        new(json.Text("chain") ?? "", json.Text("checkpoint"))
        {
            Stored = json.At("stored").Whole() ?? 0,
            Cut = json.Text("cut"),
            Shipper = json.Text("shipper"),
        };

    public JsonObject ToJson() =>
        new()
        {
            ["chain"] = Chain,
            ["checkpoint"] = Checkpoint,
            ["stored"] = Stored,
            ["cut"] = Cut,
            ["shipper"] = Shipper,
        };
}
