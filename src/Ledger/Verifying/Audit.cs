using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Text;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;

namespace PolicyGate.Ledger.Verifying;

/// <summary>Verifies a whole ledger in one pass. Its memory grows with the number of chains, and not of events.</summary>
/// <param name="keys">The enforcers' keys. If there are any, one of them must vouch for every chain.</param>
/// <param name="linksOnly">Takes other producers' hashes as given, for those that compute them in another way.</param>
internal sealed class Audit(IReadOnlySet<Did> keys, bool linksOnly = false)
{
    private readonly Dictionary<string, ChainAudit> _ours = [];
    private readonly Dictionary<string, ChainAudit> _byResponse = [];
    private readonly List<ChainAudit> _chains = [];
    private ChainAudit? _lastForeign;

    public IReadOnlyList<ChainAudit> Chains => _chains;

    /// <summary>Every event that was read, damaged or not.</summary>
    public long Events { get; private set; }

    /// <summary>Other producers' events whose content no hash of ours could be held against.</summary>
    public long Unhashed { get; private set; }

    /// <summary>The places of unfinished last lines. Their requests were never answered.</summary>
    public List<string> Torn { get; } = [];

    /// <summary>The first damage in reading order. Null for an intact ledger.</summary>
    public Damage? Damage { get; private set; }

    /// <param name="ledger">What to verify.</param>
    /// <param name="progress">Told now and then how much has been read, from 0 to 1.</param>
    /// <param name="cancel">Stops it.</param>
    public async Task RunAsync(LedgerSource ledger, Action<double>? progress, CancellationToken cancel)
    {
        // Checkpoints come first, so a chain that grows meanwhile can only be ahead of them.
        foreach (var claims in await ledger.ChainsAsync(cancel))
            _chains.Add(_ours[claims.Chain] = ChainAudit.Of(claims, ledger.Name, keys));
        var known = _chains.Count;
        await foreach (var line in ledger.LinesAsync(cancel))
        {
            Add(line);
            if (Events % 2048 == 0)
                progress?.Invoke(line.Progress);
        }

        // A chain that began meanwhile had no checkpoint to be held to.
        var late =
            _chains.Count == known ? [] : (await ledger.ChainsAsync(cancel)).Select(claims => claims.Chain).ToHashSet();
        foreach (var (index, chain) in _chains.Index())
        {
            chain.Finish(
                ledger.Name,
                needsCheckpoint: keys.Count > 0 && (index < known || chain.IsForeign || !late.Contains(chain.Name))
            );
            Damage ??= chain.Damage;
        }
    }

    private void Add(Line line)
    {
        if (Entry.Parse(line.Utf8.Span, out var problem) is not { } entry)
        {
            if (line.MayBeTorn)
                Torn.Add(line.Place);
            else
                Damage ??= new(line.Place, null, null, problem!);
            return;
        }

        Events++;
        ChainAudit? chain;
        if (entry.Chain is { } name)
        {
            if (!_ours.TryGetValue(name, out chain))
                _chains.Add(chain = _ours[name] = new(name, foreign: false));
            problem = EventHash.Problem(entry, name);
        }
        else
        {
            chain = _lastForeign = ForeignChainOf(entry, line.Source);
            problem = EventFormat.Problem(entry) ?? ForeignHashProblem(entry, chain);
        }

        chain.Add(entry, line, problem);
        Damage ??= chain.Damage;
    }

    /// <summary>
    /// The format does not name chains. Other producers keep one for each response, or one for everything, so an event
    /// continues its response's chain if it can, and otherwise the chain of the event before it.
    /// </summary>
    private ChainAudit ForeignChainOf(Entry entry, string source)
    {
        var own = _byResponse.GetValueOrDefault(entry.Resource);
        var begins = entry.Sequence == 1 && own?.Source != source;
        if (!begins && (own is not null && own.Head.Refuses(entry) is null ? own : _lastForeign) is { } continued)
            return continued;

        // Once the ledger is known to be damaged, junk must not fill the memory with chains.
        if (Damage is not null && _lastForeign is not null)
            return _lastForeign;
        _chains.Add(_byResponse[entry.Resource] = new(Prose.Cut(entry.Resource, 100), foreign: true));
        return _chains[^1];
    }

    private string? ForeignHashProblem(Entry entry, ChainAudit chain)
    {
        if (entry.Hash is null && chain.Head.Hash is not null)
            return "it has no eventHash, though the event before it has one";
        if (linksOnly || Digest.Parse(entry.Hash) is null)
        {
            var recomputed = !linksOnly && Digest.Parse(chain.Head.Hash) is not null;
            Unhashed++;
            return recomputed ? "its eventHash is not a SHA-256 digest, though that of the event before it is" : null;
        }

        return EventHash.Holds(entry)
            ? null
            : EventHash.Mismatch + ", or its producer hashes in another way (see --links-only)";
    }
}
