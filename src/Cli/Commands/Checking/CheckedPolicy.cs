using PolicyGate.Cli.Shell;
using PolicyGate.Engine.Linting;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Linting;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Cli.Commands.Checking;

/// <summary>Loads the policy of a <c>check</c>, and says what is doubtful in it.</summary>
internal static class CheckedPolicy
{
    public const string HowToStart =
        $"to start, pass --policy {BuiltInPolicies.Restricted}, "
        + $"or put \"policy: {BuiltInPolicies.Restricted}\" in {RepositoryRoot.ConfigFile} at the repository's root";

    /// <summary>Throws if there is nothing to apply.</summary>
    public static PolicySet Load(ParseResult given, Option<string[]> option)
    {
        if (given.All(option).Length == 0)
            throw new UsageException($"no policy: {HowToStart}");
        var policy = given.LoadPolicy(option);
        return policy.HasPolicyToCheck
            ? policy
            : throw new UsageException(
                $"no policy: there is no TrustPolicy, rule or native policy in {Prose.List(given.All(option))}"
            );
    }

    /// <summary>Prints the warnings that belong to no result, and returns them for the report.</summary>
    /// <param name="policy">The policy.</param>
    /// <param name="lint">For its documents.</param>
    /// <param name="isChecked">Whether a file's objects are also judged as manifests.</param>
    /// <param name="others">The warnings about skipped objects.</param>
    public static List<LintFinding> Warn(
        PolicySet policy,
        DocumentLint lint,
        Func<string, bool>? isChecked,
        IEnumerable<LintFinding> others
    )
    {
        List<LintFinding> warnings = [.. PolicyWarnings.Of(policy, policy.Native, lint, isChecked), .. others];
        foreach (var warning in warnings.Where(warning => warning.Severity == Severity.Warning))
            Terminal.Warning(warning.ToString());

        // These were printed when the policy was loaded.
        var setAside = policy.SetAside.Select(error => LintFinding.Of(error, Codes.NotEnforced, Severity.Warning));
        return [.. setAside, .. warnings];
    }
}
