using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Kubernetes;
using PolicyGate.Engine.Scopes;

namespace PolicyGate.Manifests.Checking;

/// <summary>Which namespace each object would land in.</summary>
internal sealed class Placement(string defaultNamespace)
{
    private static readonly Kind Definition = Kind.Of("apiextensions.k8s.io", "CustomResourceDefinition");

    private readonly HashSet<Kind> _clusterScoped = [];

    /// <summary>A custom kind is taken as namespaced until its definition says otherwise.</summary>
    public static bool IsUncertain(Manifest manifest) => !BuiltInKinds.IsBuiltIn(manifest.Kind);

    public void Learn(Manifest manifest)
    {
        var spec = manifest.Kind == Definition ? manifest.Admitted.At("spec") : default;
        if (spec.Text("scope") == "Cluster") _clusterScoped.Add(Kind.Of(spec.Text("group") ?? "", spec.At("names").Text("kind") ?? ""));
    }

    public ObjectKey KeyOf(Manifest manifest)
    {
        var clusterScoped = BuiltInKinds.IsBuiltIn(manifest.Kind) ? BuiltInKinds.IsClusterScoped(manifest.Kind) : _clusterScoped.Contains(manifest.Kind);
        return new(manifest.Kind, clusterScoped ? ResourceId.None : manifest.Namespace ?? defaultNamespace, manifest.Name);
    }
}
