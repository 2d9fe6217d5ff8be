namespace PolicyGate.Authority.Revocations;

/// <summary>
/// Finds a bundle's entries by jti or grant_ref. They are most of a large bundle and are seldom met, so only a hash
/// and a place in the text are kept of each, and the entry is read again when its hash comes up.
/// </summary>
internal sealed class TokenIndex
{
    private static readonly StringComparer Ids = StringComparer.OrdinalIgnoreCase;

    private readonly ReadOnlyMemory<byte> _text;
    private readonly Place[] _places;

    public TokenIndex(ReadOnlyMemory<byte> text, List<Place> places)
    {
        (_text, _places) = (text, [.. places]);
        Array.Sort(_places);
    }

    public static Place PlaceOf(string id, Range entry) => new(Ids.GetHashCode(id), entry.Start.Value, entry.End.Value);

    /// <summary>In the bundle's order.</summary>
    public Revocation[] Find(string id)
    {
        var hash = Ids.GetHashCode(id);
        List<Revocation>? found = null;
        var first = ~_places.AsSpan().BinarySearch(new Place(hash, -1, -1));
        for (var i = first; i < _places.Length && _places[i].Hash == hash; i++)
        {
            var entry = JsonElement.Parse(_text.Span[_places[i].Start.._places[i].End]);
            if (RevokedNames.Of(entry).Contains(id, Ids))
                (found ??= []).Add(Revocation.Read(entry));
        }

        return found?.ToArray() ?? [];
    }

    internal readonly record struct Place(int Hash, int Start, int End) : IComparable<Place>
    {
        public int CompareTo(Place other) => Hash != other.Hash ? Hash.CompareTo(other.Hash) : Start - other.Start;
    }
}
