using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Repositories;

namespace PolicyGate.Cli.Shell;

/// <summary>How a repository is walked, and how its charts and overlays are rendered.</summary>
internal sealed class SourceFlags
{
    private readonly Option<string?> _release = Flags.Text(
        "--helm-release",
        "NAME",
        "The release's name, for a chart."
    );
    private readonly Option<string[]> _values = Flags.Many("--helm-values", "FILE", "Values for a chart.");
    private readonly Option<string[]> _oldValues = Flags.Many(
        "--old-helm-values",
        "FILE",
        "Values for a chart in --old."
    );

    public IEnumerable<Option> All => [_release, _values, _oldValues];

    /// <summary>The earlier state has values of its own, or a change of values would pass for no change.</summary>
    public (RepositoryReading New, RepositoryReading Old) Read(
        ParseResult given,
        IReadOnlyList<string> paths,
        IReadOnlyList<string> old,
        string space
    ) =>
        (
            new(Sources.Read(paths, new(space, given.GetValue(_release), given.All(_values)), Terminal.Input)),
            new(Sources.Read(old, new(space, given.GetValue(_release), given.All(_oldValues)), Terminal.Input))
        );
}
