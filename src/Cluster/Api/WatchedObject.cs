using System.Runtime.CompilerServices;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Cluster.Api;

/// <summary>One object, followed by name, which RBAC can confine to that name.</summary>
internal sealed class WatchedObject
{
    private readonly WatchCache<StrongBox<JsonElement>> _cache;
    private readonly string _name;

    public WatchedObject(ApiClient client, ApiResource resource, string space, string name, ILogger log)
    {
        var path = resource.ListPath(space, name);
        (_name, _cache) = (name, new(client, path, (item, _) => new(item.Detached()), () => Changed?.Invoke(), log));
    }

    public event Action? Changed;

    /// <summary>An element that does not exist, while the object does not or is not yet known.</summary>
    public JsonElement Value => _cache.Items?.GetValueOrDefault(_name)?.Value ?? default;

    public Task RunAsync(CancellationToken stop) => _cache.RunAsync(stop);
}
