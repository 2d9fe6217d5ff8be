namespace PolicyGate.Cel.Values;

/// <summary>A map that was built. Keys are bools, strings and integers; an int and a uint may be one key.</summary>
internal sealed class MapEntries() : OrderedDictionary<CelValue, CelValue>(KeyComparer.Instance)
{
    public static bool IsKey(CelKind kind) => kind is CelKind.Bool or CelKind.Int or CelKind.Uint or CelKind.String;

    /// <summary>Null once the entry is added, or else the error.</summary>
    public CelValue? Put(in CelValue key, in CelValue value, CostMeter cost, bool replaces = false)
    {
        if (key.IsError || value.IsError)
            return key.IsError ? key : value;
        if (!IsKey(key.Kind))
            return CelValue.Error($"a map key cannot be of type {key.TypeName}");
        if (!cost.Charge(2 + key.Weight))
            return cost.Error;
        var kept = key.Kind == CelKind.String ? key.Text : key;
        if (replaces)
            this[kept] = value;
        else if (!TryAdd(kept, value))
            return CelValue.Error($"repeated map key: {Errors.Excerpt(key)}");
        return null;
    }

    public bool TryFind(in CelValue key, out CelValue value)
    {
        value = default;
        var exact = Numbers.Narrow(key);
        return IsKey(exact.Kind) && TryGetValue(exact, out value);
    }

    private sealed class KeyComparer : IEqualityComparer<CelValue>
    {
        public static KeyComparer Instance { get; } = new();

        public bool Equals(CelValue x, CelValue y) =>
            (x.Kind, y.Kind) switch
            {
                (CelKind.String, CelKind.String) => Equality.OfStrings(x, y),
                (CelKind.Int, CelKind.Uint) or (CelKind.Uint, CelKind.Int) => x.Int == y.Int && x.Int >= 0,
                _ => x.Kind == y.Kind && x.Int == y.Int,
            };

        public int GetHashCode(CelValue key) =>
            key.Kind == CelKind.String
                ? string.GetHashCode(key.Chars(stackalloc char[JsonText.BufferLength]))
                : HashCode.Combine((int)key.Int, (int)(key.Int >> 32));
    }
}
