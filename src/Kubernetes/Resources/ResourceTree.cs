namespace PolicyGate.Kubernetes.Resources;

/// <summary>
/// Values filed under resource patterns, one level for each segment. Most trees hold one or two, so a node branches
/// only once it has more than are quickly tried in turn.
/// </summary>
internal sealed class ResourceTree<T>
{
    private const int Few = 8;

    private List<(ResourcePattern Pattern, T Value)> _entries = new(1);
    private Dictionary<Segment, ResourceTree<T>>? _children;
    private List<int>? _prefixLengths;

    public void Add(ResourcePattern pattern, T value, int depth = 0)
    {
        if (_children is null && _entries.Count == Few && depth < ResourcePattern.Length)
        {
            (var held, _entries, _children) = (_entries, [], []);
            foreach (var entry in held)
                Add(entry.Pattern, entry.Value, depth);
        }

        if (_children is null)
        {
            _entries.Add((pattern, value));
            return;
        }

        var segment = pattern.Segments[depth];
        if (segment.IsPrefix && !(_prefixLengths ??= []).Contains(segment.Text.Length))
            _prefixLengths.Add(segment.Text.Length);
        if (!_children.TryGetValue(segment, out var child))
            _children[segment] = child = new();
        child.Add(pattern, value, depth + 1);
    }

    /// <summary>Adds the values whose patterns cover the resource.</summary>
    public void Collect(ResourceId resource, List<T> found, int depth = 0)
    {
        foreach (var (pattern, value) in _entries)
        {
            if (pattern.Covers(resource))
                found.Add(value);
        }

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
