using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Engine.Linting;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Peering.Consents;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Engine.Decisions;

/// <summary>
/// Whether a PolicyGate resource may enter the cluster. What can never work is refused. What only lacks another
/// document gets a warning, because documents arrive in any order.
/// </summary>
internal static class DocumentReview
{
    /// <param name="snapshot">The policy held now.</param>
    /// <param name="request">A request for one of our resources.</param>
    /// <param name="now">The time.</param>
    /// <param name="facts">Asked for the live TrustPolicy, in case the snapshot's is about to change.</param>
    /// <param name="arriving">Grants admitted so recently that the snapshot lacks them.</param>
    public static Decision Decide(
        Snapshot snapshot,
        Request request,
        DateTimeOffset now,
        IFacts facts,
        IEnumerable<Grant> arriving
    )
    {
        var resource = request.ResourceIn(snapshot.Policy?.Cluster);
        var keepsSpec =
            request.OldObject.At("spec").Exists()
            && request.Object.At("spec").Exists()
            && JsonElement.DeepEquals(request.Object.At("spec"), request.OldObject.At("spec"));
        if (request.Operation is not (Operation.Create or Operation.Update) || request.SubResource != "" || keepsSpec)
            return new(resource, Basis.Unconcerned);

        var reading = DocumentTypes.Read(request.Object);
        IEnumerable<Finding> reviewed = reading.Document switch
        {
            Grant { Defect: { } defect } =>
            [
                new(defect.Code, $"The grant is unusable: {Prose.List(reading.Problems)}."),
            ],
            Grant grant => Review(snapshot, grant, now, arriving),
            TrustPolicy policy => BundleReview.Of(snapshot, policy, now),
            SignedBundle bundle => BundleReview.Of(snapshot, bundle, now, () => LivePolicy(snapshot, facts)),
            Consent consent => Review(snapshot, consent, now, facts),
            Peer { IsSigned: false } =>
            [
                Warning(
                    Codes.BadSignature,
                    "The declared key did not sign the declaration, so this peer will be rejected."
                ),
            ],
            _ => reading.Problems.Select(problem => new Finding(Codes.InvalidDocument, problem.ToString())
            {
                Field = problem.Path,
            }),
        };
        var findings = reviewed.ToList();
        if (reading.Document is { } document && findings.All(finding => finding.Severity != Severity.Error))
            findings.AddRange(new DocumentLint(snapshot, now, new()).Of(document));
        return new(resource, Basis.Reviewed) { Findings = [.. findings], Document = reading.Document };
    }

    private static IEnumerable<Finding> Review(
        Snapshot snapshot,
        Grant grant,
        DateTimeOffset now,
        IEnumerable<Grant> arriving
    )
    {
        var revocations = snapshot.Revocations.At(now);
        var rival = snapshot
            .Grants.Sigchains.RivalsOf(grant)
            .Concat(arriving.Where(other => Sigchains.AreRivals(grant, other)))
            .FirstOrDefault(other => revocations.Against(other) is null);

        // A claim that is already held is no newcomer, and a revoked one starts no fork.
        if (rival is not null && snapshot.Grants.Find(grant.Ref) is null && revocations.Against(grant) is null)
            return [Sigchains.Fork(grant, rival)];

        if (snapshot.Grants.Sigchains.BadLink(grant) is { } link)
            return [new(Codes.BrokenChain, link)];
        return snapshot.Policy is not null && ChainValidator.Of(snapshot, grant, now).Failure is { } failure
            ? [Warning(failure.Code, $"Grant {grant.Name} does not authorise at present. {failure.Message}")]
            : [];
    }

    private static IEnumerable<Finding> Review(Snapshot snapshot, Consent consent, DateTimeOffset now, IFacts facts)
    {
        // Nothing may stand in the way of withdrawing.
        if (consent.IsRevoked)
            return [];
        var policy = snapshot.Consents.Validate(consent, snapshot.Policy) is null
            ? snapshot.Policy
            : LivePolicy(snapshot, facts);
        if (policy is null)
            return [Warning(Codes.InvalidDocument, "The consent cannot be verified until there is a TrustPolicy.")];
        if (snapshot.Consents.Validate(consent, policy) is { } problem)
            return [new(Codes.InvalidDocument, problem.ToString())];
        if (consent.GrantedAt > now.AddSeconds(policy.ClockSkew))
            return [new(Codes.InvalidDocument, "The consent's grantedAt is in the future.")];
        return snapshot.Consents.PhaseOf(consent, now) == ConsentPhase.Revoked
            ?
            [
                Warning(
                    Codes.Revoked,
                    "This consent was revoked. Only an envelope with a later grantedAt grants again."
                ),
            ]
            : [];
    }

    private static TrustPolicy? LivePolicy(Snapshot snapshot, IFacts facts)
    {
        var live = facts
            .Find(new(Kind.Of(PolicyDocument.Group, TrustPolicy.Type.Kind), ResourceId.None, TrustPolicy.OnlyName))
            .Value;
        return (live.Exists() ? DocumentTypes.Read(live).Document as TrustPolicy : null) ?? snapshot.Policy;
    }

    private static Finding Warning(string code, string message) => new(code, message) { Severity = Severity.Warning };
}
