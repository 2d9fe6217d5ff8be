using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Rendering;

namespace PolicyGate.Manifests.GitOps;

/// <summary>The kinds that deploy other objects.</summary>
internal static class Deployers
{
    private static readonly Dictionary<string, Func<Manifest, Deployer>> ByKind = new()
    {
        ["kustomization.kustomize.toolkit.fluxcd.io"] = manifest => new FluxKustomization(manifest),
        ["helmrelease.helm.toolkit.fluxcd.io"] = manifest => new FluxHelmRelease(manifest),
        ["application.argoproj.io"] = manifest => new ArgoApplication(manifest),
        ["applicationset.argoproj.io"] = Unfollowed.Of,
        ["resourceset.fluxcd.controlplane.io"] = Unfollowed.Of,
        ["fluxinstance.fluxcd.controlplane.io"] = Unfollowed.Of,
        ["helmrelease.helm.fluxcd.io"] = Unfollowed.Of,
        ["helmchart.helm.cattle.io"] = Unfollowed.Of,
        ["gitrepo.fleet.cattle.io"] = Unfollowed.Of,
        ["release.helm.crossplane.io"] = Unfollowed.Of,
        ["app.kappctrl.k14s.io"] = Unfollowed.Of,
        ["packageinstall.packaging.carvel.dev"] = Unfollowed.Of,
        ["rootsync.configsync.gke.io"] = Unfollowed.Of,
        ["reposync.configsync.gke.io"] = Unfollowed.Of,
    };

    private static readonly byte[][] Groups =
    [
        .. ByKind.Keys.Select(kind => kind.Split('.', 2)[1]).Distinct().Select(Encoding.UTF8.GetBytes),
    ];

    public static Deployer? Of(Manifest manifest) =>
        ByKind.GetValueOrDefault(manifest.Kind.ToString())?.Invoke(manifest);

    /// <summary>Whether an object runs pods, or deploys what may.</summary>
    public static bool MayRunPods(Manifest manifest) =>
        manifest.Kind.IsWorkload
        || KnownLayouts.All.ContainsKey(manifest.Kind)
        || ByKind.ContainsKey(manifest.Kind.ToString());

    /// <summary>A quick look at a file, which can be wrong either way.</summary>
    public static bool AreMentionedIn(ReadOnlyMemory<byte> utf8) => Groups.Any(group => utf8.Span.IndexOf(group) >= 0);

    private sealed class Unfollowed(Manifest manifest) : Deployer(manifest)
    {
        public static Unfollowed Of(Manifest manifest) => new(manifest);

        public override IEnumerable<Manifest> Render(Rendition rendition, RepositoryObjects objects)
        {
            rendition.Warn(
                new(Manifest.File, Manifest.Line),
                Reasons.NotFollowed,
                "what this kind deploys is not followed"
            );
            return [];
        }
    }
}
