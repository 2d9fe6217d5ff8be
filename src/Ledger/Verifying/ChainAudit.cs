using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Text;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;

namespace PolicyGate.Ledger.Verifying;

/// <summary>Follows one chain, holding only its head, up to its first damage.</summary>
internal sealed class ChainAudit(string name, bool foreign)
{
    private ChainHead _head = new(name, 0, null);

    /// <summary>A spool may start anywhere up to this event.</summary>
    private long _latestStart = 1;
    private long _claimedEnd;

    public string Name => name;

    public bool IsForeign => foreign;

    public ChainHead Head => _head;

    public long Events { get; private set; }

    /// <summary>The first event that is present.</summary>
    public long First { get; private set; }

    public Checkpoint? Checkpoint { get; private set; }

    /// <summary>The checkpoint up to which a store's retention removed events.</summary>
    public Checkpoint? Cut { get; private set; }

    /// <summary>Events that no checkpoint covers.</summary>
    public long Unsigned => Math.Min(Events, Math.Max(0, _head.Sequence - (Checkpoint?.Head.Sequence ?? 0)));

    public Damage? Damage { get; private set; }

    /// <summary>Where its last event stands.</summary>
    public string? Source { get; private set; }

    /// <param name="claims">What the ledger says of the chain.</param>
    /// <param name="source">The ledger's name.</param>
    /// <param name="keys">The keys that may have signed. If there are none, any may.</param>
    public static ChainAudit Of(ChainClaims claims, string source, IReadOnlySet<Did> keys)
    {
        var audit = new ChainAudit(claims.Chain, foreign: false);
        (audit.Checkpoint, audit.Cut) = (Open(claims.Checkpoint), Open(claims.Cut));
        audit._head = audit.Cut?.Head ?? audit._head;
        audit._latestStart = claims.Stored is null ? audit.Checkpoint?.First ?? 1 : 1;
        audit._claimedEnd = Math.Max(claims.Stored ?? 0, audit.Checkpoint?.Head.Sequence ?? 0);
        return audit;

        Checkpoint? Open(string? text)
        {
            if (text is null)
                return null;
            var opened = Checkpoint.Open(text, claims.Chain, out var problem);
            if (opened is not null && keys.Count > 0 && !keys.Contains(opened.Signer))
                problem = $"is signed by {opened.Signer}, which is not one of the keys given";

            if (problem is not null)
                audit.Fail(source, null, $"its checkpoint {problem}");
            return problem is null ? opened : null;
        }
    }

    /// <param name="entry">The next event.</param>
    /// <param name="line">Where it stands.</param>
    /// <param name="problem">What is wrong with it on its own, if anything.</param>
    public void Add(Entry entry, Line line, string? problem)
    {
        if (Damage is not null)
            return;
        if (Events == 0 && entry.Sequence > 1 && entry.Sequence <= _latestStart)
            _head = new(name, entry.Sequence - 1, entry.PriorHash);

        problem ??= _head.Refuses(entry);
        if (
            problem is null
            && Checkpoint?.Head is { } signed
            && signed.Sequence == entry.Sequence
            && signed.Hash != entry.Hash
        )
        {
            problem = "it is not the event that the checkpoint signed, so the chain was rewritten at or before it";
        }

        if (problem is not null)
        {
            Fail(line.Place, entry.Id, problem);
            return;
        }

        if (Events++ == 0)
            First = entry.Sequence;
        (_head, Source) = (_head.After(entry), line.Source);
    }

    /// <summary>Checks, once every event has been added, that none is missing from the end.</summary>
    public void Finish(string source, bool needsCheckpoint)
    {
        if (_head.Sequence < _claimedEnd)
        {
            var missing = _head with { Sequence = Math.Max(_head.Sequence + 1, Events == 0 ? _latestStart : 0) };
            Fail(
                Source ?? source,
                missing.EventId,
                $"it is missing: the chain reached event {_claimedEnd}, and was truncated"
            );
        }

        if (needsCheckpoint && Checkpoint is null)
            Fail(Source ?? source, null, "it has no checkpoint, so none of the keys given vouches for it");
    }

    private void Fail(string place, string? eventId, string reason) => Damage ??= new(place, name, eventId, reason);
}

/// <param name="Place">A file and line, or a store and row.</param>
/// <param name="Chain">Null if the line cannot be read far enough to tell.</param>
/// <param name="EventId">Null if the fault is not one event's.</param>
/// <param name="Reason">What is wrong.</param>
internal sealed record Damage(string Place, string? Chain, string? EventId, string Reason)
{
    public override string ToString() =>
        $"{Place}: {(EventId is { Length: > 0 } ? $"event {Prose.Cut(EventId, 100)}: " : Chain is null ? "" : $"chain {Chain}: ")}{Reason}";
}
