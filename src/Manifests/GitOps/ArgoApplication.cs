using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Helm;
using PolicyGate.Manifests.Kustomize;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.GitOps;

/// <summary>Renders an Argo CD Application's sources as its repo server does.</summary>
internal sealed class ArgoApplication(Manifest manifest) : Deployer(manifest)
{
    private const string OwnServer = "https://kubernetes.default.svc";

    private static readonly Kind Project = Kind.Of("argoproj.io", "AppProject");

    public override IEnumerable<string> Paths => Sources.Select(source => source["path"].Text).OfType<string>();

    public override string OtherCluster => Server == OwnServer ? "" : Server;

    /// <summary>A cluster's name stands in for its URL, which only Argo CD's Secrets have.</summary>
    private string Server =>
        Spec["destination"]["server"].Text
        ?? (Spec["destination"]["name"].Text is { } name and not "in-cluster" ? name : OwnServer);

    private List<Setting> Sources =>
        Spec["sourceHydrator"]["drySource"] is { Exists: true } dry ? [dry]
        : Spec["sources"].Items.ToList() is [_, ..] several ? several
        : [Spec["source"]];

    private string? Destination => Spec["destination"]["namespace"].Text;

    /// <summary>An Application names no service account itself. Its project does, for each destination.</summary>
    public override Delivery Deliver(Delivery delivery, RenderOptions options, RepositoryObjects objects)
    {
        var name = Spec["project"].Text ?? "default";
        var project =
            objects.Find(new(Project, Namespace, name), Manifest)
            ?? objects.Find(new(Project, "argocd", name), Manifest);
        var account = (project is null ? [] : Setting.Of(project)["spec"]["destinationServiceAccounts"].Items)
            .FirstOrDefault(each =>
                Wildcard.Matches(each["server"].Text ?? "", Server)
                && Wildcard.Matches(each["namespace"].Text ?? "", Destination ?? "")
            )
            ?["defaultServiceAccount"].Text;
        return delivery with
        {
            Namespace = Destination,
            ServiceAccount = account is null
                ? null
                : $"system:serviceaccount:{(account.Contains(':') ? "" : (Destination ?? NamespaceOr(options)) + ":")}{account}",
        };
    }

    /// <summary>Of two sources' objects of one name, the later is applied.</summary>
    public override IEnumerable<Manifest> Render(Rendition rendition, RepositoryObjects objects)
    {
        List<Manifest> applied = [];
        foreach (var source in Sources)
        {
            var rendered = Render(source, rendition).ToList();
            var names = rendered.Select(IdentityOf).Where(each => each.Name != "").ToHashSet();
            foreach (var replaced in applied.Where(each => names.Contains(IdentityOf(each))))
                rendition.NotJudged.Add(NotJudged.Of(replaced, Reasons.NotRendered, "is replaced by a later source"));
            applied = [.. applied.Where(each => !names.Contains(IdentityOf(each))), .. rendered];
        }

        return applied.Select(each => Hooks.OfArgo(each, rendition));
    }

    private (Kind Kind, string? Namespace, string Name) IdentityOf(Manifest each) =>
        (each.Kind, each.Namespace ?? Destination, RepositoryObjects.NameOf(each));

    private IEnumerable<Manifest> Render(Setting source, Rendition rendition)
    {
        var helm = new ArgoHelm(
            Name,
            Destination ?? rendition.Options.Namespace,
            rendition,
            (name, path, named) => Referenced(name, path, named, rendition)
        );
        var url = source["repoURL"].Text ?? "";
        if (source["plugin"].Exists)
            return Plugin(source["plugin"], rendition);
        if (source["chart"].Text is not null || url.StartsWith("oci://", StringComparison.Ordinal))
            return helm.RenderRemote(source);
        if (source["path"].Text is null && source["ref"].Text is not null)
            return [];

        var path = source["path"].Text ?? ".";
        if (
            StartOf(source, path, source["path"], rendition) is not { } start
            || GitSource.Target(start, path, source["path"], rendition) is not { } folder
        )
        {
            return [];
        }

        if (!Directory.Exists(folder))
            throw source["path"].Error("must be a folder");

        source = ArgoOverrides.Apply(source, folder, Name, rendition);
        return source["plugin"].Exists ? Plugin(source["plugin"], rendition)
            : source["helm"].Exists ? helm.Render(source["helm"], folder, start)
            : source["directory"].Exists ? ArgoDirectory.Render(source["directory"], folder, rendition)
            : Kustomization.IsAt(folder) ? ArgoKustomize.Render(source["kustomize"], folder, rendition)
            : source["kustomize"].Exists ? throw source["kustomize"].Error($"there is no kustomization in {path}")
            : HelmChart.IsAt(folder) ? helm.Render(source["helm"], folder, start)
            : ArgoDirectory.Render(source["directory"], folder, rendition);
    }

    private string? StartOf(Setting source, string path, Setting named, Rendition rendition) =>
        new GitSource(source["repoURL"].Text, GitSource.PinIn(source["targetRevision"].Literal)).Start(
            path,
            Manifest,
            named.Place,
            rendition
        );

    /// <summary>The folder that <c>$NAME/PATH</c> starts from.</summary>
    private string? Referenced(string name, string path, Setting named, Rendition rendition) =>
        StartOf(
            Sources.Find(source => source["ref"].Text == name) ?? throw named.Error($"no source has the ref {name}"),
            path,
            named,
            rendition
        );

    private static Manifest[] Plugin(Setting plugin, Rendition rendition)
    {
        rendition.Warn(
            plugin.Place,
            Reasons.Plugin,
            "its plugin is never run, so what that would render is not judged"
        );
        return [];
    }
}
