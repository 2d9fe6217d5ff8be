using System.Runtime.CompilerServices;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Cluster.Api;

internal static class LiveWorkloads
{
    /// <summary>Every object of a kind, a page at a time. None if the server does not serve the kind.</summary>
    public static async IAsyncEnumerable<Workload> OfAsync(
        ApiClient client,
        Discovery discovery,
        Kind kind,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        if (await discovery.LocateAsync(kind, cancel) is not { } resource)
            yield break;
        await foreach (var workload in AtAsync(client, kind, resource, cancel: cancel))
            yield return workload;
    }

    /// <summary>The objects of a collection, in one namespace or in all, a page at a time.</summary>
    public static async IAsyncEnumerable<Workload> AtAsync(
        ApiClient client,
        Kind kind,
        ApiResource resource,
        string space = ResourceId.None,
        [EnumeratorCancellation] CancellationToken cancel = default
    )
    {
        await foreach (var page in client.PagesAsync(resource.Path(space), cancel))
        {
            foreach (var item in page.At("items").Items())
            {
                // The items of a built-in list do not say what they are.
                var typed = item.ToNode()!;
                (typed["metadata"] as JsonObject)?.Remove("managedFields");
                (typed["apiVersion"], typed["kind"]) = (
                    resource.ApiVersion,
                    item.Text("kind") ?? page.Text("kind")?[..^"List".Length]
                );
                yield return new(kind, typed.ToElement());
            }
        }
    }
}
