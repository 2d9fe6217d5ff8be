using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Grants;
using PolicyGate.Engine.Linting;
using PolicyGate.Engine.Trust;

namespace PolicyGate.Manifests.Linting;

/// <summary>Everything that is wrong with some policy files.</summary>
/// <param name="Documents">How many documents could be read.</param>
/// <param name="Remarks">By file and line.</param>
internal sealed record PolicyLint(int Documents, IReadOnlyList<Remark> Remarks)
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
        List<Remark> remarks =
        [
            .. errors
                .Concat(policy.Rejections)
                .Concat(native.Errors)
                .Select(error => Remark.Of(error, Codes.InvalidDocument)),
            .. native.Idle.Select(idle => Remark.Of(idle, Codes.Unbound, Severity.Warning)),
            .. from file in policy.Files
            from trust in file.Value.Documents.OfType<TrustPolicy>()
            let source = file.Value.SourceOf(trust)!
            from finding in TrustPolicyLint.Of(trust)
            select new Remark(
                source.File,
                source.LineOf(finding.Field),
                finding.Severity,
                finding.Code,
                finding.Message
            ),
            .. from file in policy.Files
            from grant in file.Value.Documents.OfType<Grant>()
            from remark in Of(grant, file.Value, policy, lint)
            select remark with
            {
                Grant = grant.Name,
            },
        ];
        return new(
            policy.Documents.Count + native.Count,
            [.. remarks.OrderBy(remark => remark.File, StringComparer.Ordinal).ThenBy(remark => remark.Line)]
        );
    }

    public int Count(Severity severity) => Remarks.Count(remark => remark.Severity == severity);

    private static IEnumerable<Remark> Of(Grant grant, PolicyFile file, PolicySet policy, GrantLint lint)
    {
        if (grant.Defect is { } defect)
            return file.DefectsOf(grant).Select(error => Remark.Of(error, defect.Code));

        // The snapshot's copy has the signatures of every file that holds this claim.
        var source = file.SourceOf(grant)!;
        return lint.Of(policy.Snapshot.Grants.Find(grant.Ref)!)
            .Select(finding => new Remark(
                source.File,
                source.LineOf(finding.Field),
                finding.Severity,
                finding.Code,
                finding.Message
            ));
    }
}

internal sealed record Remark(string File, int Line, Severity Severity, string Code, string Message)
{
    /// <summary>The name of the grant that it is about, if it is about one.</summary>
    public string? Grant { get; init; }

    public static Remark Of(InputError error, string code, Severity severity = Severity.Error) =>
        new(error.File, error.Line, severity, code, error.Message);
}
