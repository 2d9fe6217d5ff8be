using System.Net;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.Rendering;

/// <summary>Which files a kustomization may read.</summary>
internal enum LoadRestrictor
{
    /// <summary>Any in the repository, as with Flux.</summary>
    Repository,
    RootOnly,
    None,
}

/// <summary>How a repository is walked, and how its charts and overlays are rendered.</summary>
/// <param name="Namespace">For objects and releases that name none.</param>
internal sealed record RenderOptions(string Namespace)
{
    /// <summary>Patterns as in <c>.gitignore</c>, from the repository's root.</summary>
    public IReadOnlyList<string> Excluded { get; init; } = [];

    /// <summary>URLs that mean this repository, beside its remotes.</summary>
    public IReadOnlyList<string> Repositories { get; init; } = [];

    /// <summary>The release's name for a chart that no GitOps resource deploys.</summary>
    public string? ReleaseName { get; init; }

    /// <summary>Files of values for such a chart, the last of which wins.</summary>
    public IReadOnlyList<string> ValueFiles { get; init; } = [];

    /// <summary>Its <c>--set</c> arguments.</summary>
    public IReadOnlyList<string> Sets { get; init; } = [];

    public string? KubeVersion { get; init; }

    public IReadOnlyList<string> ApiVersions { get; init; } = [];

    public bool IsUpgrade { get; init; }

    /// <summary>Whether a kustomization's <c>helmCharts</c> are rendered.</summary>
    public bool EnablesHelm { get; init; } = true;

    public LoadRestrictor LoadRestrictor { get; init; }

    /// <summary>Leaves out a kustomization's remote bases.</summary>
    public bool IsOffline { get; init; }

    /// <summary>Where remote charts are kept. Null if none is to be pulled.</summary>
    public string? ChartCache { get; init; }

    /// <summary>Picks the addresses that no chart is pulled from.</summary>
    public Func<IPAddress, bool> IsForbidden { get; init; } = _ => false;

    /// <summary>
    /// For an earlier state: the current one, whose remotes it shares and whose built dependencies it may borrow.
    /// </summary>
    public Checkout? Current { get; init; }
}
