using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Cluster.Api;

/// <summary>A collection that the API server serves.</summary>
internal sealed record ApiResource(string ApiVersion, string Plural)
{
    public static readonly ApiResource Namespaces = new("v1", "namespaces");
    public static readonly ApiResource ConfigMaps = new("v1", "configmaps");
    public static readonly ApiResource Secrets = new("v1", "secrets");
    public static readonly ApiResource Deployments = new("apps/v1", "deployments");
    public static readonly ApiResource Leases = new("coordination.k8s.io/v1", "leases");

    public static ApiResource Of(DocumentType type) => new(PolicyDocument.ApiVersion, type.Plural);

    public static string Root(string apiVersion) => (apiVersion.Contains('/') ? "apis/" : "api/") + apiVersion;

    /// <summary>The path of the collection or of one object. Names come from users, so each stays one segment.</summary>
    public string Path(string space = ResourceId.None, string? name = null) =>
        $"{Root(ApiVersion)}{(space == ResourceId.None ? "" : $"/namespaces/{Escape(space)}")}/{Plural}{(name is null ? "" : "/" + Escape(name))}";

    /// <summary>The collection, narrowed to one name.</summary>
    public string ListPath(string space, string name) =>
        $"{Path(space)}?fieldSelector={Uri.EscapeDataString("metadata.name=" + name)}";

    private static string Escape(string segment) =>
        segment is "" or "." or ".."
            ? throw new ApiException(HttpStatusCode.NotFound, $"{Prose.Quote(segment)} is not a name")
            : Uri.EscapeDataString(segment);
}
