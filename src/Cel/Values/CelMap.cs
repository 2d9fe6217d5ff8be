using System.Text;
using System.Text.Json;

namespace PolicyGate.Cel.Values;

/// <summary>The entries of a map, whether it was built or is a JSON object, in their original order.</summary>
internal readonly struct CelMap(MapEntries? entries, JsonElement json)
{
    public int Count => entries?.Count ?? json.GetPropertyCount();

    public Enumerator GetEnumerator() => new(entries, json);

    internal bool TryGetValue(in CelValue key, CostMeter cost, out CelValue value)
    {
        value = default;
        if (!cost.Charge(key.Weight))
            return false;
        if (entries is not null)
            return entries.TryFind(key, out value);
        if (key.Kind != CelKind.String)
            return false;

        var name = key.Chars(stackalloc char[JsonText.BufferLength]);
        Span<byte> buffer = stackalloc byte[JsonText.BufferLength];
        var utf8 = Encoding.UTF8.TryGetBytes(name, buffer, out var length)
            ? buffer[..length]
            : Encoding.UTF8.GetBytes(name.ToArray());
        if (!JsonFields.TryGet(json, utf8, cost, out var element))
            return false;
        value = CelValue.FromJson(element);
        return true;
    }

    internal struct Enumerator(MapEntries? entries, JsonElement json)
    {
        private JsonElement.ObjectEnumerator _properties = entries is null ? json.EnumerateObject() : default;
        private int _index = -1;

        public CelValue Key => entries is null ? JsonFields.Name(_properties.Current) : entries.GetAt(_index).Key;

        public CelValue Value =>
            entries is null ? CelValue.FromJson(_properties.Current.Value) : entries.GetAt(_index).Value;

        public KeyValuePair<CelValue, CelValue> Current => new(Key, Value);

        public bool MoveNext() => entries is null ? _properties.MoveNext() : ++_index < entries.Count;
    }
}
