using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Text;

namespace PolicyGate.GitHubAction.Reports;

/// <summary>As many annotations as GitHub shows for one step. It would drop the rest without a word.</summary>
internal sealed class Annotations
{
    private const int MostOfALevel = 10;

    private readonly List<Annotation> _shown;

    public Annotations(IEnumerable<Annotation> annotations)
    {
        _shown = [.. annotations.OrderBy(annotation => annotation.Severity)];
        var levels = _shown.ToLookup(annotation => annotation.Severity);
        if (levels.All(level => level.Count() <= MostOfALevel))
            return;

        // The last notice says what was cut.
        var all = _shown.Count;
        _shown =
        [
            .. levels.SelectMany(level => level.Take(level.Key == Severity.Info ? MostOfALevel - 1 : MostOfALevel)),
        ];
        Cut =
            $"Left out: {Prose.Count(all - _shown.Count, "annotation")} of {all}, since GitHub shows {MostOfALevel} of each level. The log has every finding.";
        _shown.Add(new(Severity.Info, "PolicyGate", [Cut]));
    }

    /// <summary>What was left out, or null.</summary>
    public string? Cut { get; }

    public string Commands(string workspace) =>
        string.Concat(_shown.Select(annotation => annotation.Command(workspace)));
}
