namespace PolicyGate.Engine.Scopes;

/// <summary>Values filed under resource patterns, one level for each segment.</summary>
internal sealed class ResourceTree<T>
{
    private Dictionary<Segment, ResourceTree<T>>? _children;
    private List<int>? _prefixLengths;
    private List<T>? _values;

    public void Add(ResourcePattern pattern, T value)
    {
        var depth = ResourcePattern.Length;
        while (depth > 0 && pattern.Segments[depth - 1] == Segment.Any)
            depth--;

        var node = this;
        foreach (var segment in pattern.Segments.AsSpan(0, depth))
        {
            if (segment.IsPrefix && !(node._prefixLengths ??= []).Contains(segment.Text.Length))
                node._prefixLengths.Add(segment.Text.Length);
            if (!(node._children ??= []).TryGetValue(segment, out var child))
                node._children[segment] = child = new();
            node = child;
        }

        (node._values ??= new(1)).Add(value);
    }

    /// <summary>Adds the values whose patterns cover the resource.</summary>
    public void Collect(ResourceId resource, List<T> found, int depth = 0)
    {
        if (_values is not null)
            found.AddRange(_values);
        if (_children is null)
            return;

        var name = resource[depth];
        _children.GetValueOrDefault(new(name, false))?.Collect(resource, found, depth + 1);
        if (_prefixLengths is null)
            return;
        foreach (var length in _prefixLengths)
        {
            if (length <= name.Length)
                _children.GetValueOrDefault(new(name[..length], true))?.Collect(resource, found, depth + 1);
        }
    }
}
