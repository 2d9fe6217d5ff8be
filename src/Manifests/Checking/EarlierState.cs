using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Manifests.Checking;

/// <summary>
/// Pairs objects with what they were. Overlays for different clusters give objects of one name, and one cluster's
/// must not make a change to another's pass for no change.
/// </summary>
internal sealed class EarlierState
{
    private readonly ScopedObjects<JsonElement> _objects = new();
    private readonly HashSet<(ObjectKey, string)> _taken = [];

    public void Keep(ObjectKey key, string scope, JsonElement content) => _objects.Set(key, scope, content);

    public JsonElement Nearest(ObjectKey key, string scope) => _objects.Nearest(key, scope);

    /// <summary>Notes that an object is still in its scope. False if it has an earlier state only in others.</summary>
    public bool Claim(ObjectKey key, string scope)
    {
        if (_objects.All(key) is not { } scopes)
            return true;
        if (scopes.ContainsKey(scope))
            _taken.Add((key, scope));
        return scopes.ContainsKey(scope);
    }

    /// <summary>
    /// The state in its own scope. One that has moved takes the unclaimed state whose scope ends most like its own,
    /// and has none if that is a tie.
    /// </summary>
    public JsonElement Of(ObjectKey key, string scope)
    {
        if (key.Name.EndsWith('*') || _objects.All(key) is not { } scopes)
            return default;
        if (scopes.TryGetValue(scope, out var own))
            return own;
        var names = scope.Split('/').Reverse().ToList();
        var best = scopes
            .Where(other => !_taken.Contains((key, other.Key)))
            .GroupBy(other =>
                other.Key.Split('/').Reverse().Zip(names).TakeWhile(pair => pair.First == pair.Second).Count()
            )
            .MaxBy(equals => equals.Key)
            ?.ToList();
        return best is [var only] ? only.Value : default;
    }
}
