using System.Buffers.Text;
using System.Globalization;
using PolicyGate.Authority.Revocations;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Federation.Facts;

/// <param name="Fact">Ours or received.</param>
/// <param name="Via">The node that it came from. Null if it is ours.</param>
internal sealed record OutboxFact(Fact Fact, string? Via);

internal sealed record FactPage(IReadOnlyList<Fact> Facts, string Cursor, bool More)
{
    public JsonObject ToJson() =>
        new() { ["facts"] = Facts.Select(fact => fact.ToJson()).ToJsonArray(), ["cursor"] = Cursor, ["more"] = More };
}

/// <summary>The facts that this node can hand on, read a page at a time by pull and by push alike.</summary>
internal sealed class Outbox(Journal journal)
{
    public const int UsualPage = 200;
    public const int LongestPage = 1000;

    /// <summary>The bytes of facts in one page. A message may be twice this once it is encoded.</summary>
    public const int LargestPage = 3 << 20;

    /// <summary>No fewer than the JSON tokens around a fact's body, or around a page's facts.</summary>
    private const int Wrapping = 16;

    private volatile Contents? _edition;

    public event Action? Changed;

    public bool IsReady => _edition is not null;

    public void Replace(IEnumerable<OutboxFact> facts)
    {
        // Revocations go first, so that a new peer never holds a grant without what revokes it.
        var all = facts
            .DistinctBy(held => held.Fact.Id)
            .OrderBy(held => held.Fact.Type != SignedBundle.Type.Kind)
            .ToList();
        var placed = journal
            .Place([.. all.Select(held => held.Fact.Id)])
            .Zip(all)
            .OrderBy(entry => entry.First)
            .ToImmutableArray();
        var before = _edition;
        _edition = new(journal.Epoch, placed);
        if (before?.Epoch != journal.Epoch || before.Facts.LastOrDefault().Place != placed.LastOrDefault().First)
            Changed?.Invoke();
    }

    /// <summary>The facts for a peer after a cursor. A foreign cursor, or one for other scopes, starts over.</summary>
    public FactPage Read(Peer peer, FactScopes token, string? cursor, int limit, Snapshot snapshot, DateTimeOffset now)
    {
        var edition = _edition ?? throw new InvalidOperationException("The outbox has not been filled.");
        var prefix = $"{edition.Epoch}.{(int)(peer.Scopes & token)}.";
        var text = Encoding.UTF8.GetString(Jws.Decode(cursor) ?? []);
        var place =
            text.StartsWith(prefix, StringComparison.Ordinal)
            && long.TryParse(text[prefix.Length..], CultureInfo.InvariantCulture, out var given)
                ? given
                : 0;

        List<Fact> facts = [];
        var (size, tokens, more) = (0, Wrapping, false);
        foreach (var (next, (fact, via)) in edition.Facts.Where(entry => entry.Place > place).ToList())
        {
            if (fact.MayGoTo(peer, token, via, snapshot.Consents, now))
            {
                size += fact.Size;
                tokens += Wrapping + JsonTokens.In(fact.Body.Raw());
                if (more = facts.Count == limit || size > LargestPage || tokens > JsonTokens.Most)
                    break;
                facts.Add(fact);
            }

            place = next;
        }

        return new(facts, Base64Url.EncodeToString(Encoding.UTF8.GetBytes(prefix + place)), more);
    }

    private sealed record Contents(string Epoch, ImmutableArray<(long Place, OutboxFact Held)> Facts);
}
