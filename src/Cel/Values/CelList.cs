using System.Text.Json;

namespace PolicyGate.Cel.Values;

/// <summary>The elements of a list, whether it was built or is a JSON array. Enumeration allocates nothing.</summary>
internal readonly struct CelList(CelValue[]? items, JsonElement json)
{
    public int Count => items?.Length ?? json.GetArrayLength();

    /// <summary>Takes linear time in a JSON array of objects or arrays.</summary>
    public CelValue this[int index] => items is null ? CelValue.FromJson(json[index]) : items[index];

    public Enumerator GetEnumerator() => new(items, json);

    public CelValue[] ToArray()
    {
        var copy = new CelValue[Count];
        CopyTo(copy);
        return copy;
    }

    public void CopyTo(Span<CelValue> destination)
    {
        var index = 0;
        foreach (var item in this)
            destination[index++] = item;
    }

    internal struct Enumerator(CelValue[]? items, JsonElement json)
    {
        private JsonElement.ArrayEnumerator _elements = items is null ? json.EnumerateArray() : default;
        private int _index = -1;

        public CelValue Current => items is null ? CelValue.FromJson(_elements.Current) : items[_index];

        public bool MoveNext() => items is null ? _elements.MoveNext() : ++_index < items.Length;
    }
}
