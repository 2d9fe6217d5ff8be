using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Manifests;

/// <summary>Objects by name, where a repository can hold one of each name for every overlay or cluster.</summary>
internal sealed class ScopedObjects<T>
{
    private readonly Dictionary<ObjectKey, Dictionary<string, T>> _byKey = [];

    public void Set(ObjectKey key, string scope, T value) =>
        (_byKey.TryGetValue(key, out var scopes) ? scopes : _byKey[key] = [])[scope] = value;

    /// <summary>Each scope that has an object of this name.</summary>
    public IReadOnlyDictionary<string, T>? All(ObjectKey key) => _byKey.GetValueOrDefault(key);

    /// <summary>The scope's own, or else that of the scope which starts most like it. The last wins a tie.</summary>
    public T? Nearest(ObjectKey key, string scope)
    {
        if (All(key) is not { } scopes)
            return default;
        if (scopes.TryGetValue(scope, out var own))
            return own;
        return scopes.Reverse().MaxBy(other => SharedNames(scope, other.Key)).Value;
    }

    private static int SharedNames(string left, string right) =>
        left.AsSpan(0, left.AsSpan().CommonPrefixLength(right)).Count('/');
}
