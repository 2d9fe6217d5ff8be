using PolicyGate.Authority.Revocations;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Rules.DenyRules;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Engine.SignedImages;

/// <summary>An image that does not satisfy a policy.</summary>
/// <param name="Finding">Why, as an error.</param>
/// <param name="IsExcusable">False where its signer is, or may be, revoked.</param>
internal sealed record ImageFault(Finding Finding, bool IsExcusable = true);

/// <summary>Applies revocation and a policy's demands to the evidence about an image. One serves one request.</summary>
internal sealed class ImageEvaluator(RevocationIndex revocations, DateTimeOffset now, IImageFacts facts)
{
    private const int MostNotes = 5;

    private static readonly ImmutableArray<Attestation> PlainSignature = [new(SignedStatement.Signature, null)];

    private readonly RevokedSigners _revoked = new(revocations, now);
    private long _budget = RuleEvaluation.RequestBudget;

    /// <summary>Null if the image satisfies the policy.</summary>
    public ImageFault? Evaluate(ImageUse use, ImagePolicy policy, PullAccess? access) =>
        Find(use, policy, access) is { } fault
            ? fault with { Finding = fault.Finding with { Rule = policy.Name, Field = use.Path } }
            : null;

    /// <summary>Null if this evidence satisfies the policy, however the image is named.</summary>
    public ImageFault? EvaluateEvidence(ImageUse use, ImagePolicy policy, ImageEvidence evidence)
    {
        var demands = policy.Attestations.IsEmpty ? PlainSignature : policy.Attestations;
        var faults = demands.Select(demand => Unmet(demand, use, policy, evidence)).OfType<ImageFault>().ToList();
        return faults.Find(fault => !fault.IsExcusable) ?? faults.FirstOrDefault();
    }

    private static ImageFault Unverifiable(string image, string cause, params ImmutableArray<Detail> details) =>
        new(
            new(Codes.ImageUnverifiable, $"{image} could not be verified: {cause.TrimEnd('.')}.") { Details = details }
        );

    private static ImageFault RevokedSigner(string lead, Revoked revoked)
    {
        var finding = (revoked with { What = $"{lead} {revoked.What}, which" }).ToFinding();
        var details = finding.Details.RemoveAll(detail => detail.Label == Detail.Next);
        return new(
            finding with { Details = details.Add(new(Detail.Next, "have it signed by a signer in good standing")) },
            false
        );
    }

    private static ImageFault Unsigned(ImageUse use, ImagePolicy policy, ImageEvidence evidence, string lack) =>
        new(
            new(Codes.ImageUnsigned, $"{use.Text} {lack}.")
            {
                Details =
                [
                    new("signers", Prose.List(policy.Authorities)),
                    .. evidence.SetAside.Take(MostNotes).Select(reason => new Detail(Detail.Note, reason)),
                ],
            }
        );

    private ImageFault? Find(ImageUse use, ImagePolicy policy, PullAccess? access)
    {
        if (use.Reference is not { } image)
            return Unverifiable(Prose.Quote(use.Text), "it is not an image name");
        if (image.Digest is null && policy.RequiresDigest)
        {
            var advice = new Detail(Detail.Next, "name it by digest: policygate image pin FILE");
            return WithoutEvidence(
                use,
                policy,
                Unverifiable(use.Text, "it is named by a tag, which can be moved", advice)
            );
        }

        var query = new ImageQuery(image, policy, access);
        var fault = EvaluateEvidence(use, policy, facts.Find(query));
        if (fault is not null)
            facts.MarkUnsatisfied(query);
        return fault;
    }

    private ImageFault? Unmet(Attestation demand, ImageUse use, ImagePolicy policy, ImageEvidence evidence)
    {
        var (revoked, objection) = ((Revoked?)null, (string?)null);
        foreach (
            var statement in evidence.Statements.Where(statement => statement.PredicateType == demand.PredicateType)
        )
        {
            if (_revoked.Against(statement.Signer) is { } against)
                revoked = against;
            else if ((objection = demand.WhyUnmet(statement.Predicate, use, now, ref _budget)) is null)
                return null;
        }

        // Adding a demand to the policy must not turn a revoked signer's image into one that can be excused.
        if (
            evidence.Statements is [var first, ..]
            && evidence.Statements.All(each => _revoked.Against(each.Signer) is not null)
        )
        {
            revoked ??= _revoked.Against(first.Signer);
        }

        if (revoked is not null)
            return RevokedSigner($"{use.Text} is signed by", revoked);
        if (evidence.Failure is { } failure)
            return WithoutEvidence(use, policy, Unverifiable(use.Text, failure));
        return Unsigned(
            use,
            policy,
            evidence,
            objection is not null ? $"has an attestation of type {demand.PredicateType}, but {objection}"
                : demand.PredicateType == SignedStatement.Signature ? "has no signature by one of the policy's signers"
                : $"has no attestation of type {demand.PredicateType} by one of the policy's signers"
        );
    }

    /// <summary>An outage must not be a way to keep running what a revoked signer signed.</summary>
    private ImageFault WithoutEvidence(ImageUse use, ImagePolicy policy, ImageFault fault)
    {
        if (_revoked.AgainstAll(policy) is { } last)
            return RevokedSigner($"{use.Text} needs a signature by", last);
        if (policy.Authorities.Select(_revoked.Within).FirstOrDefault(each => each is not null) is not { } one)
            return fault;

        var note = new Detail(Detail.Note, $"it may be signed by {one.What}, which is revoked");
        return new(fault.Finding with { Details = fault.Finding.Details.Add(note) }, false);
    }
}
