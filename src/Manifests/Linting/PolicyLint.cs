using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Trust;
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
            .. native.Idle.Select(idle => LintFinding.Of(idle, Codes.Unbound, Severity.Warning)),
            .. from file in policy.Files
            from trust in file.Value.Documents.OfType<TrustPolicy>()
            let source = file.Value.SourceOf(trust)!
            from finding in TrustPolicyLint.Of(trust)
            select new LintFinding(
                source.File,
                source.LineOf(finding.Field),
                finding.Severity,
                finding.Code,
                finding.Message
            ),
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
        return lint.Of(policy.Snapshot.Grants.Find(grant.Ref)!)
            .Select(finding => new LintFinding(
                source.File,
                source.LineOf(finding.Field),
                finding.Severity,
                finding.Code,
                finding.Message
            ));
    }
}

internal sealed record LintFinding(string File, int Line, Severity Severity, string Code, string Message)
{
    /// <summary>The name of the grant that it is about, if it is about one.</summary>
    public string? Grant { get; init; }

    public static LintFinding Of(InputError error, string code, Severity severity = Severity.Error) =>
        new(error.File, error.Line, severity, code, error.Message);
}
