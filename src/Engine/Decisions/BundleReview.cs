using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;

namespace PolicyGate.Engine.Decisions;

/// <summary>Whether a RevocationBundle may enter the cluster, and what its author should know.</summary>
internal static class BundleReview
{
    public static IEnumerable<Finding> Of(
        Snapshot snapshot,
        SignedBundle bundle,
        DateTimeOffset now,
        Func<TrustPolicy?> livePolicy
    )
    {
        var accepted = AcceptedBundle.Verify(bundle, snapshot.Policy, out var problem);
        if (accepted is null)
        {
            if (livePolicy() is not { } policy)
                return [Warning(Codes.InvalidDocument, "The bundle cannot be verified until there is a TrustPolicy.")];
            accepted = AcceptedBundle.Verify(bundle, policy, out problem);
        }

        if (accepted is null)
            return [new(Codes.InvalidDocument, problem!.ToString())];

        var content = bundle.Content;
        if (snapshot.Revocations.Conflicts(content))
            return [new(Codes.InvalidDocument, RevocationIndex.Conflict(content) + ".")];

        return snapshot.Revocations.Superseding(content, now) is { } newer
            ?
            [
                Warning(
                    Codes.Superseded,
                    $"Bundle {content.Sequence} changes nothing: {content.Issuer} is at {newer.Sequence}."
                ),
            ]
            : [];
    }

    private static Finding Warning(string code, string message) => new(code, message) { Severity = Severity.Warning };
}
