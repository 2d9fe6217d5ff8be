using System.Collections.Concurrent;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Authority.Revocations;

// How one bundle's entries differ from another's.
internal sealed partial class BundleContent
{
    private readonly ConcurrentDictionary<Digest, bool> _accountsFor = [];

    /// <summary>Read again from the text each time.</summary>
    public IEnumerable<BundleEntry> Entries => Places().Select(EntryAt);

    /// <summary>The entries that have scopes.</summary>
    public IEnumerable<BundleEntry> Scoped => _scoped.Select(EntryAt);

    /// <summary>
    /// Its entries that have not expired, and of which the others do not revoke all that they revoke.
    /// </summary>
    public IEnumerable<BundleEntry> MissingFrom(IReadOnlyCollection<BundleContent> others, DateTimeOffset now)
    {
        if (others.Any(other => other.Digest == Digest))
            return [];

        // Most entries are copied letter for letter, and need no parsing. For a few, a look-up of each is quicker.
        var copied = others
            .Where(other => other.Count < 10 * Count)
            .SelectMany(other => other.Places().Select(place => other._text[place]))
            .ToHashSet(SameBytes.Comparer);
        return Places()
            .Where(place => !copied.Contains(_text[place]))
            .Select(EntryAt)
            .Where(entry =>
                now < entry.Terms.Until
                && !entry.Names.All(name =>
                    others.Any(other => other.Named(name, entry.Terms).Any(terms => terms.Includes(entry.Terms, now)))
                )
            );
    }

    /// <summary>Whether it says that it lifts an entry of another bundle.</summary>
    public bool Lifts(BundleEntry entry) => Lifted?.Keys.Contains(entry.Key) == true;

    /// <summary>
    /// False if it lists its lifts, and leaves out an entry of an earlier bundle that is not among them.
    /// </summary>
    public bool AccountsFor(BundleContent earlier) =>
        Lifted is null
        || earlier.Sequence < Lifted.Since
        || _accountsFor.GetOrAdd(earlier.Digest, _ => earlier.MissingFrom([this], IssuedAt).All(Lifts));

    private Revocation[] Named(string name, Revocation like) =>
        like.Category == RevocationCategory.Token
            ? OfToken(name)
            : (like.Category == RevocationCategory.Key ? _keys : _principals).GetValueOrDefault(name, []);

    private List<Range> Places() => LongList.TrySplit(_text.Span, List.Name!, out _, out var all, out _) ? all : [];

    private BundleEntry EntryAt(Range place) => new(JsonElement.Parse(_text.Span[place]));

    private sealed class SameBytes : IEqualityComparer<ReadOnlyMemory<byte>>
    {
        public static readonly SameBytes Comparer = new();

        public bool Equals(ReadOnlyMemory<byte> x, ReadOnlyMemory<byte> y) => x.Span.SequenceEqual(y.Span);

        public int GetHashCode(ReadOnlyMemory<byte> obj)
        {
            var hash = new HashCode();
            hash.AddBytes(obj.Span);
            return hash.ToHashCode();
        }
    }
}
