using PolicyGate.Authority.Grants;
using PolicyGate.Engine.Linting;
using PolicyGate.Formats.Findings;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Linting;

/// <summary>Everything that is wrong with some policy files.</summary>
/// <param name="Documents">How many documents could be read.</param>
/// <param name="Findings">By file and line.</param>
internal sealed record PolicyLint(int Documents, IReadOnlyList<LintFinding> Findings)
{
    /// <param name="paths">Files and folders, which are read as one policy.</param>
    /// <param name="standardInput">For the path <c>-</c>.</param>
    /// <param name="now">The time.</param>
    /// <param name="window">How many seconds before its expiry a grant is reported.</param>
    public static PolicyLint Run(IEnumerable<string> paths, Stream? standardInput, DateTimeOffset now, long window)
    {
        List<InputError> errors = [];
        var policy = PolicySet.Read(paths, standardInput, errors);
        var native = new NativeFiles(policy.Others);
        var lint = new GrantLint(policy.Snapshot, now, window);
        List<LintFinding> findings =
        [
            .. errors
                .Concat(policy.Rejections)
                .Concat(native.Errors)
                .Select(error => LintFinding.Of(error, Codes.InvalidDocument)),
            .. PolicyWarnings.Of(policy, native, new(policy.Snapshot, now, Manifest.KindsOf(policy.Others))),
            .. from file in policy.Files
            from grant in file.Value.Documents.OfType<Grant>()
            from finding in Of(grant, file.Value, policy, lint)
            select finding with { Grant = grant.Name },
        ];
        return new(
            policy.Documents.Count + native.Count,
            [.. findings.OrderBy(finding => finding.File, StringComparer.Ordinal).ThenBy(finding => finding.Line)]
        );
    }

    public int Count(Severity severity) => Findings.Count(finding => finding.Severity == severity);

    private static IEnumerable<LintFinding> Of(Grant grant, PolicyFile file, PolicySet policy, GrantLint lint)
    {
        if (grant.Defect is { } defect)
            return file.DefectsOf(grant).Select(error => LintFinding.Of(error, defect.Code));

        // The snapshot's copy has the signatures of every file that holds this claim.
        var source = file.SourceOf(grant)!;
        return lint.Of(policy.Snapshot.Grants.Find(grant.Ref)!).Select(finding => LintFinding.Of(finding, source));
    }
}
