using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Manifests.Checking;

/// <summary>Which namespace each object would land in.</summary>
internal sealed class Placement(string defaultNamespace)
{
    public KnownKinds Kinds { get; } = new();

    /// <summary>A custom kind is taken as namespaced until its definition says otherwise.</summary>
    public static bool IsUncertain(Manifest manifest) => !BuiltInKinds.IsBuiltIn(manifest.Kind);

    public void Learn(Manifest manifest)
    {
        if (manifest.Kind == Kind.Definition)
            Kinds.Define(manifest.Written);
    }

    /// <summary>The object as admission will see it there.</summary>
    public JsonElement Admitted(Manifest manifest) => manifest.AdmittedIn(KeyOf(manifest).Namespace, Kinds);

    public ObjectKey KeyOf(Manifest manifest) =>
        new(
            manifest.Kind,
            Kinds.IsClusterScoped(manifest.Kind) == true
                ? ResourceId.None
                : manifest.Namespace ?? manifest.Delivery?.Namespace ?? defaultNamespace,
            manifest.Name
        );
}
