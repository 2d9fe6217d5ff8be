using PolicyGate.Engine.Linting;
using PolicyGate.Formats.Findings;

namespace PolicyGate.Manifests.Linting;

/// <summary>The warnings about policy files that <c>lint</c> and <c>check</c> both give.</summary>
internal static class PolicyWarnings
{
    public static IEnumerable<LintFinding> Of(PolicySet policy, NativeFiles native, DocumentLint lint)
    {
        foreach (var idle in native.Idle)
            yield return LintFinding.Of(idle, Codes.Unbound, Severity.Warning);
        foreach (var (_, file) in policy.Files)
        {
            foreach (var document in file.Documents)
            {
                foreach (var finding in lint.Of(document))
                    yield return LintFinding.Of(finding, file.SourceOf(document)!);
            }
        }
    }
}
