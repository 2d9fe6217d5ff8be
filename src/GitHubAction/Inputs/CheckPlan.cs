using PolicyGate.Manifests;
using PolicyGate.Manifests.Helm;
using PolicyGate.Manifests.Repositories;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Walking;
using static PolicyGate.GitHubAction.Inputs.Arguments;

namespace PolicyGate.GitHubAction.Inputs;

/// <summary>The inputs as the arguments of <c>check</c>, with the commits that those point into.</summary>
/// <param name="inputs">The Action's inputs.</param>
/// <param name="caution">Is told if a commit may be out of date.</param>
internal sealed class CheckPlan(ActionInputs inputs, Action<string> caution) : IDisposable
{
    private GitTree? _trusted;
    private GitTree? _earlier;

    /// <summary>What the verdicts rest on, for the summary.</summary>
    public IEnumerable<(string Label, string Value)> Terms
    {
        get
        {
            yield return inputs.As is { } user
                ? ("As", user)
                : ("Unless the config or a GitOps resource names someone, as", DefaultUser ?? "nobody");
            yield return ("policy from", _trusted?.Commit[..12] ?? "the checkout");
            if (_earlier is not null)
                yield return ("compared with", _earlier.Commit[..12]);
        }
    }

    private static string? DefaultUser => Runner.Repository is { } repository ? $"github:{repository}" : null;

    private IEnumerable<GitTree> Trees => new[] { _trusted, _earlier }.OfType<GitTree>();

    private IEnumerable<string> Manifests =>
        inputs.Manifests.SelectMany(pattern => Paths("manifests", pattern, Glob.Match(pattern)));

    private IEnumerable<string> Rendering =>
        [
            .. Option("helm-release", inputs.HelmRelease),
            .. Option("helm-values", inputs.HelmValues),
            .. Option("set", inputs.HelmSettings),
            .. Option("kube-version", inputs.KubeVersion),
            .. Option("api-versions", inputs.ApiVersions),
            .. Option("enable-helm", inputs.EnableHelm),
            .. Option("load-restrictor", inputs.LoadRestrictor),
            .. Switch("is-upgrade", inputs.IsUpgrade),
            .. Switch("fetch-charts", inputs.FetchCharts),
        ];

    private PolicySource Source =>
        new(
            inputs,
            inputs.PolicyRef is { } name
                ? _trusted ??= new("policy-ref", new GitRefs("policy-ref", name, caution).Trusted())
                : null
        );

    /// <summary>The arguments of <c>present</c>, which edits files and reads no config.</summary>
    public List<string> Approval(string grant) =>
        inputs.Manifests.Length == 0 || inputs.Policy.Length == 0
            ? throw ActionInputs.Problem("approve-grant", "needs the inputs manifests and policy")
            :
            [
                "--github",
                "--in-place",
                .. Option("grant", grant),
                .. Source.Policy,
                .. Option("namespace", inputs.Namespace),
                "--",
                .. Manifests,
            ];

    public List<string> Check(bool withEarlierState)
    {
        var manifests = Manifests.ToList();
        return
        [
            .. Source.Policy,
            .. Source.Config,
            .. withEarlierState ? EarlierState(manifests) : [],
            .. inputs.As is null ? Option("default-as", DefaultUser) : Option("as", inputs.As),
            .. Option("as-group", inputs.Groups),
            .. Option("namespace", inputs.Namespace),
            .. Option("exclude", inputs.Excluded),
            .. Option("repository", GitCheckout.HasAnyRemote() ? null : Runner.RepositoryUrl),
            .. Rendering,
            .. Option("registry-ca", inputs.RegistryAuthorities),
            .. Option("now", inputs.Now),
            .. Option("ledger", inputs.Ledger),
            .. Switch("rules-only", inputs.RulesOnly),
            .. Switch("fetch-github-keys", inputs.ApproveGrant is not null),
            "--",
            .. manifests,
        ];
    }

    public bool IsInEarlierState(InputError error) => _earlier?.Holds(error.File) == true;

    /// <summary>A file of another commit is named by its path there, and the input that named the commit.</summary>
    public InputError Restate(InputError error) =>
        new(
            Trees.FirstOrDefault(tree => tree.Holds(error.File))?.NameOf(error.File) ?? error.File,
            error.Line,
            Restate(error.Message)
        );

    /// <summary>The text with the repository's paths in place of the temporary ones.</summary>
    public string Restate(string text) => Trees.Aggregate(text, (restated, tree) => tree.Shorten(restated));

    public void Dispose()
    {
        _trusted?.Dispose();
        _earlier?.Dispose();
    }

    /// <summary>
    /// <c>--old-root</c> gives the same paths, with the config's values. Globs are matched afresh, since a file may
    /// have moved. A path that the earlier commit lacks is new.
    /// </summary>
    private IEnumerable<string> EarlierState(List<string> manifests)
    {
        if (inputs.BaseRef is not { } name)
            return [];
        _earlier ??= new("base-ref", new GitRefs("base-ref", name, caution).Earlier());
        var old = inputs.Manifests.SelectMany(_earlier.Match).ToList();
        var hadChart = InputFiles
            .Expand(old.Select(Sources.FolderIfMarker), skipHidden: false, Sources.IsRendered)
            .Any(HelmChart.IsAt);

        // A submodule's paths start from its own root, and would name other files in this commit.
        var root = RepositoryRoot.Of(".");
        var areOurs = manifests.All(path => RepositoryRoot.Of(path) == root);
        return
        [
            .. Option("old-root", areOurs ? _earlier.Root : null),
            .. Option("old", old),
            .. Option("old-helm-values", hadChart ? inputs.HelmValues.SelectMany(_earlier.Match) : []),
            .. Option("old-set", hadChart ? inputs.HelmSettings : []),
        ];
    }
}
