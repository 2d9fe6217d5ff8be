using PolicyGate.Engine.Linting;
using PolicyGate.Formats.Findings;

namespace PolicyGate.Manifests.Linting;

/// <summary>The warnings about policy files that <c>lint</c> and <c>check</c> both give.</summary>
internal static class PolicyWarnings
{
    /// <param name="policy">The files.</param>
    /// <param name="native">Their native policies.</param>
    /// <param name="lint">For their documents.</param>
    /// <param name="isChecked">Whether a file's objects are also judged as manifests.</param>
    public static IEnumerable<LintFinding> Of(
        PolicySet policy,
        NativeFiles native,
        DocumentLint lint,
        Func<string, bool>? isChecked = null
    )
    {
        var tests = policy.Files.Where(file => file.Value.HasTests).Select(file => file.Key).ToHashSet();
        bool HasManifests(string file) => tests.Contains(file) || isChecked?.Invoke(file) == true;
        foreach (var unused in UnusedDocuments.Of(policy.Others, HasManifests))
            yield return unused;
        foreach (var idle in native.Idle)
            yield return LintFinding.Of(idle, Codes.Unbound, Severity.Warning);
        foreach (var (finding, source) in native.Warnings(lint.Kinds))
            yield return LintFinding.Of(finding, source);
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
