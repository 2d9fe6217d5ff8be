using PolicyGate.Cluster.Http;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Repositories;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Cli.Shell;

/// <summary>How a repository is walked, and how its charts and overlays are rendered.</summary>
internal sealed class SourceFlags
{
    public const string AnyFile = "LoadRestrictionsNone";

    private const string OwnFiles = "LoadRestrictionsRootOnly";

    private readonly Option<string[]> _exclude = Flags.Many(
        "--exclude",
        "GLOB",
        "Leave out what this matches, as a line of the repository's .gitignore would."
    );
    private readonly Option<bool> _fetchCharts = Flags.Switch(
        "--fetch-charts",
        "Pull remote charts, and keep them in a cache."
    );
    private readonly Option<bool> _offline = Flags.Switch("--offline", "Fetch no remote base, and pull no chart.");
    private readonly Option<string[]> _repositories = Flags.Many(
        "--repository",
        "URL",
        "A URL by which Flux or Argo CD means this repository, beside its git remotes."
    );
    private readonly Option<string?> _release = Flags.Text(
        "--helm-release",
        "NAME",
        "The release's name, for a chart."
    );
    private readonly Option<string[]> _values = Flags.Many("--helm-values", "FILE", "Values for a chart.");
    private readonly Option<string[]> _sets = Flags.Many(
        "--set",
        "KEY=VALUE",
        "A value for a chart, as Helm takes it."
    );
    private readonly Option<string[]> _oldValues = Flags.Many(
        "--old-helm-values",
        "FILE",
        "Values for a chart in --old."
    );
    private readonly Option<string[]> _oldSets = Flags.Many("--old-set", "KEY=VALUE", "A value for a chart in --old.");
    private readonly Option<string?> _kubeVersion = Flags.Text(
        "--kube-version",
        "VERSION",
        "The Kubernetes version that charts see."
    );
    private readonly Option<string[]> _apiVersions = Flags.Many(
        "--api-versions",
        "API",
        "An API version that charts see."
    );
    private readonly Option<bool> _upgrade = Flags.Switch("--is-upgrade", "Render charts as for an upgrade.");
    private readonly Option<bool> _enableHelm = new("--enable-helm")
    {
        Description = "Render a kustomization's helmCharts, unless this is followed by false.",
        DefaultValueFactory = _ => true,
    };
    private readonly Option<string?> _restrictor = Flags
        .Text(
            "--load-restrictor",
            "NAME",
            $"{OwnFiles} or {AnyFile}. By default a kustomization may read any file of the repository."
        )
        .AcceptOnlyFromAmong(AnyFile, OwnFiles);

    public IEnumerable<Option> All =>
        [
            _exclude,
            _fetchCharts,
            _offline,
            _repositories,
            _release,
            _values,
            _sets,
            _oldValues,
            _oldSets,
            _kubeVersion,
            _apiVersions,
            _upgrade,
            _enableHelm,
            _restrictor,
        ];

    private static string ChartCache =>
        Path.Combine(
            Environment.GetEnvironmentVariable("XDG_CACHE_HOME") is { } cache && Path.IsPathRooted(cache)
                ? cache
                : Path.Combine(
                    Environment.GetFolderPath(
                        Environment.SpecialFolder.UserProfile,
                        Environment.SpecialFolderOption.DoNotVerify
                    ),
                    ".cache"
                ),
            "policygate",
            "charts"
        );

    /// <summary>The earlier state has values of its own, or a change of values would pass for no change.</summary>
    public (RepositoryReading New, RepositoryReading Old) Read(
        ParseResult given,
        IReadOnlyList<string> paths,
        IReadOnlyList<string> old,
        string space
    )
    {
        var options = new RenderOptions(space)
        {
            Excluded = given.All(_exclude),
            Repositories = given.All(_repositories),
            ReleaseName = given.GetValue(_release),
            ValueFiles = given.All(_values),
            Sets = given.All(_sets),
            KubeVersion = given.GetValue(_kubeVersion),
            ApiVersions = given.All(_apiVersions),
            IsUpgrade = given.GetValue(_upgrade),
            EnablesHelm = given.GetValue(_enableHelm),
            LoadRestrictor = given.GetValue(_restrictor) switch
            {
                AnyFile => LoadRestrictor.None,
                OwnFiles => LoadRestrictor.RootOnly,
                _ => LoadRestrictor.Repository,
            },
            IsOffline = given.GetValue(_offline),
            ChartCache = given.GetValue(_fetchCharts) && !given.GetValue(_offline) ? ChartCache : null,
            IsForbidden = OutboundHttp.IsForbidden,
        };
        var earlier = options with
        {
            ValueFiles = given.All(_oldValues),
            Sets = given.All(_oldSets),
            Current = old.Count > 0 ? new(Checkout.RootOf(Links.Resolve(paths[0])), IgnoreRules.None) : null,
        };
        return (Read(paths, options, "Rendering"), Read(old, earlier, "Rendering --old"));
    }

    private static RepositoryReading Read(IReadOnlyList<string> paths, RenderOptions options, string label)
    {
        using var bar = new ProgressBar(label);
        return new(paths, options, Terminal.Input, (done, known) => bar.Show((double)done / known));
    }
}
