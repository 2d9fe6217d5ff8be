using PolicyGate.Formats.Text;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.GitHubAction.Inputs;

/// <summary>The inputs as the arguments of <c>check</c>, with the commits that those point into.</summary>
internal sealed class CheckPlan(ActionInputs inputs, Action<string> caution) : IDisposable
{
    private GitTree? _trusted;
    private GitTree? _earlier;

    /// <summary>What the verdicts rest on, for the summary.</summary>
    public IEnumerable<(string Label, string Value)> Terms
    {
        get
        {
            yield return ("As", inputs.As ?? "nobody");
            yield return ("policy from", _trusted?.Commit[..12] ?? "the checkout");
            if (_earlier is not null)
                yield return ("compared with", _earlier.Commit[..12]);
        }
    }

    private IEnumerable<string> Manifests =>
        inputs.Manifests.SelectMany(pattern => Some("manifests", pattern, Glob.Match(pattern)));

    /// <summary>The arguments of <c>present</c>.</summary>
    public List<string> Approval(string grant) =>
        [
            "--github",
            "--in-place",
            .. Option("grant", grant),
            .. Option("policy", inputs.Policy.SelectMany(PolicyFiles)),
            .. Option("namespace", inputs.Namespace),
            "--",
            .. Manifests,
        ];

    public List<string> Arguments(bool withEarlierState)
    {
        var manifests = Manifests.ToList();
        return
        [
            .. Option("policy", inputs.Policy.SelectMany(PolicyFiles)),
            .. withEarlierState ? EarlierState() : [],
            .. Option("as", inputs.As),
            .. Option("as-group", inputs.Groups),
            .. Option("namespace", inputs.Namespace),
            .. Option("helm-release", inputs.HelmRelease),
            .. Option("helm-values", inputs.HelmValues),
            .. Option("registry-ca", inputs.RegistryAuthorities),
            .. Option("now", inputs.Now),
            .. Option("ledger", inputs.Ledger),
            .. inputs.RulesOnly ? ["--rules-only"] : Array.Empty<string>(),
            .. inputs.ApproveGrant is null ? Array.Empty<string>() : ["--fetch-github-keys"],
            "--",
            .. manifests,
        ];
    }

    public bool IsInEarlierState(InputError error) => _earlier?.Holds(error.File) == true;

    public InputError Restate(InputError error) =>
        new[] { _trusted, _earlier }.OfType<GitTree>().Aggregate(error, (restated, tree) => tree.Restate(restated));

    public void Dispose()
    {
        _trusted?.Dispose();
        _earlier?.Dispose();
    }

    private static IEnumerable<string> Option(string name, params IEnumerable<string?> values) =>
        values.OfType<string>().Select(value => $"--{name}={value}");

    /// <summary>A file whose name starts with a hyphen must not pass for an option or for standard input.</summary>
    private static IEnumerable<string> Some(string input, string pattern, List<string> matches, string where = "") =>
        matches.Count > 0
            ? matches.Select(path => path.StartsWith('-') ? Path.Combine(".", path) : path)
            : throw ActionInputs.Problem(input, $"{Prose.Quote(pattern)} matches nothing{where}");

    private IEnumerable<string> PolicyFiles(string pattern)
    {
        if (inputs.PolicyRef is not { } name)
            return Some("policy", pattern, Glob.Match(pattern));
        _trusted ??= new("policy-ref", new GitRefs("policy-ref", name, caution).Trusted());
        return _trusted.SubmoduleIn(pattern) is { } module
            ? throw ActionInputs.Problem(
                "policy",
                $"{Prose.Quote(pattern)} reaches the submodule {module}, which policy-ref cannot read"
            )
            : Some("policy", pattern, _trusted.Match(pattern), $" at policy-ref {name}");
    }

    /// <summary>A path that the earlier commit lacks is new.</summary>
    private IEnumerable<string> EarlierState()
    {
        if (inputs.BaseRef is not { } name)
            return [];
        _earlier ??= new("base-ref", new GitRefs("base-ref", name, caution).Earlier());
        var old = inputs.Manifests.SelectMany(_earlier.Match).ToList();
        var hadChart = InputFiles
            .Expand(old.Select(Sources.FolderIfMarker), skipHidden: false, Sources.IsRendered)
            .Any(HelmChart.IsAt);
        return
        [
            .. Option("old", old),
            .. Option("old-helm-values", hadChart ? inputs.HelmValues.SelectMany(_earlier.Match) : []),
        ];
    }
}
