using System.Buffers.Text;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Manifests.GitOps;

/// <summary>The objects among a repository's that GitOps resources refer to.</summary>
internal sealed class RepositoryObjects
{
    private readonly ScopedObjects<Manifest> _objects = new();

    public static string NameOf(Manifest manifest) => Setting.Of(manifest)["metadata"]["name"].Text ?? "";

    public static string NamespaceOf(Manifest manifest) => manifest.Namespace ?? manifest.Delivery?.Namespace ?? "";

    public void Add(Manifest manifest)
    {
        void Keep(Kind kind, string name) =>
            _objects.Set(new(kind, NamespaceOf(manifest), name), manifest.Delivery?.Scope ?? "", manifest);

        if (manifest.Kind == FluxSources.Generator)
        {
            foreach (var artifact in Setting.Of(manifest)["spec"]["artifacts"].Items)
                Keep(FluxSources.Artifact, artifact["name"].Text ?? "");
        }
        else if (
            manifest.Kind.Group == FluxSources.Group
            || manifest.Kind.ToString() is "configmap" or "secret" or "appproject.argoproj.io"
        )
        {
            Keep(manifest.Kind, NameOf(manifest));
        }
    }

    /// <summary>The one that is deployed most like the object that asks. One with no namespace may get any.</summary>
    public Manifest? Find(ObjectKey key, Manifest asker) =>
        _objects.Nearest(key, asker.Delivery?.Scope ?? "")
        ?? _objects.Nearest(key with { Namespace = "" }, asker.Delivery?.Scope ?? "");

    /// <summary>The keys of a ConfigMap or Secret. A value is null if it is encrypted.</summary>
    public static Dictionary<string, Setting?> DataOf(Manifest holder)
    {
        static Setting? Plain(Setting value) =>
            value.Text?.StartsWith("ENC[", StringComparison.Ordinal) == true ? null : value;

        static Setting? Decoded(Setting value) =>
            Base64.IsValid(value.Text ?? "")
                ? Setting.Of(Encoding.UTF8.GetString(Convert.FromBase64String(value.Text ?? "")), value.Place)
                : null;

        var content = Setting.Of(holder);
        Dictionary<string, Setting?> data = [];
        foreach (var (key, value) in content["data"].Members)
            data[key] = holder.Kind.Name == "secret" ? Decoded(value) : Plain(value);
        foreach (var (key, value) in content["stringData"].Members)
            data[key] = Plain(value);
        return data;
    }
}
