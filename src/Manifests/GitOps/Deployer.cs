using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.GitOps;

/// <summary>A resource that has a controller deploy other objects.</summary>
internal abstract class Deployer(Manifest manifest)
{
    public Manifest Manifest => manifest;

    /// <summary>Such as <c>HelmRelease shop/web</c>.</summary>
    public string Label => $"{manifest.Root.Text("kind")} {(Namespace == "" ? "" : Namespace + "/")}{Name}";

    /// <summary>The same for two that deploy the same, however their files order the fields.</summary>
    public string Identity => $"{Label}\n{Sorted(Spec)}";

    /// <summary>What names the cluster that it deploys to. Empty for its own.</summary>
    public virtual string OtherCluster => Sorted(Spec["kubeConfig"]);

    /// <summary>The paths of a repository that it names.</summary>
    public virtual IEnumerable<string> Paths => [];

    /// <summary>The objects that it reads, which something else may still render.</summary>
    public virtual IEnumerable<ObjectKey> Needs => [];

    protected Setting Spec => Setting.Of(manifest)["spec"];

    protected string Name => RepositoryObjects.NameOf(manifest) is { Length: > 0 } name ? name : "unnamed";

    /// <summary>Empty if it is not known.</summary>
    protected string Namespace => RepositoryObjects.NamespaceOf(manifest);

    /// <summary>What it deploys from this repository. The rest gets a warning.</summary>
    public abstract IEnumerable<Manifest> Render(Rendition rendition, RepositoryObjects objects);

    /// <summary>Adds the namespace and the service account that it deploys with.</summary>
    public virtual Delivery Deliver(Delivery delivery, RenderOptions options, RepositoryObjects objects) =>
        delivery with
        {
            ServiceAccount = Spec["serviceAccountName"].Text is { } account
                ? $"system:serviceaccount:{NamespaceOr(options)}:{account}"
                : null,
        };

    protected string NamespaceOr(RenderOptions options) => Namespace == "" ? options.Namespace : Namespace;

    /// <summary>What an entry of <c>valuesFrom</c> or <c>substituteFrom</c> names.</summary>
    protected ObjectKey DataKey(Setting reference) =>
        new(
            Kind.Of("", reference["kind"].Text == "Secret" ? "Secret" : "ConfigMap"),
            Namespace,
            reference["name"].Text ?? ""
        );

    private static string Sorted(Setting value)
    {
        if (value.Node is Scalar or null)
            return value.ToJson()?.ToJsonString() ?? "";
        var members = value.Members.Select(each => $"{each.Name.Length}:{each.Name}{Sorted(each.Value)}");
        return $"[{string.Join(',', members.Order(StringComparer.Ordinal).Concat(value.Items.Select(Sorted)))}]";
    }
}
