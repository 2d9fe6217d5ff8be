using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Rules.DenyRules;

namespace PolicyGate.Engine.Linting;

/// <summary>
/// The warnings about a usable policy document. <c>lint</c>, <c>check</c>, admission and the status all give these.
/// </summary>
/// <param name="Snapshot">The other documents. At admission it does not hold the one that is linted.</param>
/// <param name="Now">The time.</param>
/// <param name="Kinds">What is known of kinds.</param>
internal sealed record DocumentLint(Snapshot Snapshot, DateTimeOffset Now, KnownKinds Kinds)
{
    private const int MostInStatus = 5;

    public IEnumerable<Finding> Of(PolicyDocument document) =>
        KindLint.Of(document, Kinds).Concat(FindingsOf(document)).Select(finding => finding.Under(Enforcement.Warn));

    /// <summary>What to add to the message of its Ready condition.</summary>
    public string InStatus(PolicyDocument document) =>
        string.Concat(Of(document).Take(MostInStatus).Select(warning => $" Warning: {warning.Headline}"));

    private IEnumerable<Finding> FindingsOf(PolicyDocument document) =>
        document switch
        {
            TrustPolicy policy => TrustPolicyLint.Of(policy),
            DenyRule rule => UnseenPods.Of(rule, Snapshot.Controllers.Conventions).Concat(RuleLint.Of(rule, Kinds)),
            SignedBundle bundle => RevocationLint.Of(bundle, Snapshot, Now),
            _ => [],
        };
}
