using PolicyGate.Manifests.Rendering;

namespace PolicyGate.Cli.Shell;

/// <summary>How charts are rendered.</summary>
internal sealed class HelmFlags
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
    public (HelmRelease New, HelmRelease Old) Read(ParseResult given, string space) =>
        (
            new(space, given.GetValue(_release), given.All(_values)),
            new(space, given.GetValue(_release), given.All(_oldValues))
        );
}
