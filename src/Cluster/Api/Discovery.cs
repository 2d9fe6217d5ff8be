using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Cluster.Api;

/// <summary>Reads objects of any kind, learning from the server where each kind is served.</summary>
internal sealed class Discovery(ApiClient client)
{
    private readonly ConcurrentDictionary<Kind, ApiResource> _known = [];

    public async Task<LookupResult> FetchAsync(ObjectKey key, CancellationToken cancel)
    {
        try
        {
            if (key.Name is "" or "." or ".." || await LocateAsync(key.Kind, cancel) is not { } resource)
                return default;
            var found = await client.FindAsync(resource.Path(key.Namespace, key.Name), cancel);

            // The version may be what has gone, so look afresh before saying that the object has.
            if (
                found.Exists()
                || !_known.TryRemove(key.Kind, out _)
                || await LocateAsync(key.Kind, cancel) is not { } moved
                || moved == resource
            )
            {
                return new(found);
            }

            return new(await client.FindAsync(moved.Path(key.Namespace, key.Name), cancel));
        }
        catch (Exception error) when (error is ApiException or OperationCanceledException)
        {
            return new(default, error is ApiException ? error.Message : "the API server did not answer in time");
        }
    }

    /// <summary>Whether the server serves a resource, or a subresource such as <c>deployments/scale</c>.</summary>
    public async Task<bool> ServesAsync(string apiVersion, string resource, CancellationToken cancel) =>
        (await client.FindAsync(ApiResource.Root(apiVersion), cancel))
            .At("resources")
            .Items()
            .Any(each => each.Text("name") == resource);

    /// <summary>Null if the server does not serve the kind.</summary>
    public async Task<ApiResource?> LocateAsync(Kind kind, CancellationToken cancel)
    {
        if (_known.TryGetValue(kind, out var known))
            return known;
        await foreach (var (served, resource) in ListAsync(kind.Group, cancel))
        {
            if (served == kind)
                return _known[kind] = resource;
        }

        return null;
    }

    /// <summary>Each kind of a group, once for each version that serves it. The preferred version is first.</summary>
    public IAsyncEnumerable<(Kind Kind, ApiResource Resource)> ListAsync(string group, CancellationToken cancel) =>
        ServedAsync(group, cancel).Select(served => (served.Kind, served.Resource));

    /// <summary>The same, with each kind's scope and whether it can be listed.</summary>
    public async IAsyncEnumerable<ServedKind> ServedAsync(
        string group,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        if (group != "" && Uri.CheckHostName(group) != UriHostNameType.Dns)
            yield break;
        var versions =
            group == ""
                ? ["v1"]
                : (await client.FindAsync("apis/" + group, cancel))
                    .At("versions")
                    .Items()
                    .Select(version => version.Text("groupVersion")!);
        foreach (var version in versions)
        {
            var listed = await client.FindAsync(ApiResource.Root(version), cancel);
            foreach (var resource in listed.At("resources").Items())
            {
                if (resource.Text("name") is not { } plural || plural.Contains('/'))
                    continue;
                yield return new(
                    Kind.Of(group, resource.Text("kind") ?? ""),
                    new(version, plural),
                    resource.At("namespaced").IsTrue(),
                    resource.At("verbs").Texts().Contains("list")
                );
            }
        }
    }
}
