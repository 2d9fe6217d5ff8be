using System.Net;
using PolicyGate.Cluster.Api;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Manifests;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Cli.Commands.Checking;

/// <summary>A cluster's namespaces, as far as the caller may read them. Policy files give the rest.</summary>
internal sealed class LiveNamespaces(ApiClient client, PolicySet policy, IImageFacts images) : IFacts
{
    /// <summary>One that does not exist, or may not be read, is an element that does not exist.</summary>
    private readonly SortedDictionary<string, JsonElement> _read = new(StringComparer.Ordinal);

    public IImageFacts Images => images;

    /// <summary>Those that a decision asked for, and did not get.</summary>
    public SortedSet<string> Missed { get; } = new(StringComparer.Ordinal);

    public LookupResult Find(ObjectKey key)
    {
        if (key.Kind != Kind.Namespace)
            return default;
        var found = _read.GetValueOrDefault(key.Name);
        if (!found.Exists() && !policy.Objects.TryGetValue(key, out found))
            Missed.Add(key.Name);
        return new(found);
    }

    /// <summary>Reads all, and gives their names. Null if the caller may not list them.</summary>
    public async Task<List<string>?> ListAsync()
    {
        try
        {
            await foreach (var each in LiveWorkloads.AtAsync(client, Kind.Namespace, ApiResource.Namespaces))
                _read[each.Metadata.Text("name")!] = each.Content;
            return [.. _read.Keys];
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.Forbidden)
        {
            return null;
        }
    }

    /// <summary>Reads one, unless that was tried. False if the server says that there is none.</summary>
    public async Task<bool> ReadAsync(string name)
    {
        if (name == ResourceId.None || !_read.TryAdd(name, default))
            return true;
        try
        {
            _read[name] = await client.FindAsync(ApiResource.Namespaces.Path(name: name), CancellationToken.None);
            return _read[name].Exists();
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.Forbidden)
        {
            return true;
        }
    }
}
