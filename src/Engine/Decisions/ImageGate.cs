using PolicyGate.Engine.SignedImages;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Rules.DenyRules;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Engine.Decisions;

/// <summary>Adds what the image policies find to a decision. Neither a grant nor a waiver outweighs them.</summary>
internal sealed class ImageGate(Snapshot snapshot, Request request, DateTimeOffset now, IFacts facts)
{
    private const string Ephemeral = "ephemeralContainers";

    public Decision Apply(Decision decision, ImagePolicyIndex policies, IImageFacts images)
    {
        if (policies.All.IsEmpty || request.Operation is not (Operation.Create or Operation.Update))
            return decision;

        var subject = RuleSubject.Of(request, facts, out var failure);
        if (failure is not null && policies.Kinds.Contains(request.Kind))
        {
            var unread = new Finding(
                Codes.ImageUnverifiable,
                $"Its images are unknown, because it could not be read: {failure}."
            );
            return With(decision, [unread.Under(policies.All.Min(policy => policy.Enforcement))]);
        }

        if (subject?.Object is not { } workload)
            return decision;
        var covered = (
            from template in workload.PerTemplate()
            from use in template.Images
            from policy in policies.For(use)
            select (Use: use, Policy: policy, template.PodSpec)
        ).ToList();
        if (covered.Count == 0)
            return decision;

        var change = subject.OldObject is { } stored ? Change.Between(stored, workload) : (Change?)null;
        var evaluator = new ImageEvaluator(snapshot.Revocations, now, images);
        return With(
            decision,
            from each in covered
            where Starts(each.Use, subject, change)
            let fault = evaluator.Evaluate(each.Use, each.Policy, PullAccess.Of(request.Namespace, each.PodSpec))
            where fault is not null
            let finding = fault.Finding with { Field = FieldOf(each.Use, subject) }
            select each.Policy.Enforcement == Enforcement.Deny && fault.IsExcusable
                ? ExcuseIfExisting(finding, each.Use, workload, change)
                : finding.Under(each.Policy.Enforcement)
        );
    }

    private static Decision With(Decision decision, IEnumerable<Finding> findings) =>
        decision with
        {
            Basis = decision.Basis == Basis.Unconcerned ? Basis.Reviewed : decision.Basis,
            Findings = decision.Findings.AddRange(findings),
        };

    /// <summary>An existing pod starts only its new images. Any other object starts all of them or none.</summary>
    private bool Starts(ImageUse use, RuleSubject subject, Change? change) =>
        request.Kind == Kind.Pod && subject.OldObject is { } pod
            ? !pod.Images.Any(old => old.Text == use.Text && old.Path == use.Path)
            : change?.StartsNothing != true;

    /// <summary>Before 1.22, ephemeral containers come in their own object. A Scale has no image field.</summary>
    private FieldPath? FieldOf(ImageUse use, RuleSubject subject) =>
        subject.IsCarried ? use.Path
        : request.SubResource == "scale" ? null
        : FieldPath.Of(Ephemeral)[use.Path!.Parent!.Index]["image"];

    /// <summary>A fault that a controller only carries on from an admitted object is a warning.</summary>
    private Finding ExcuseIfExisting(Finding finding, ImageUse use, Workload workload, Change? change)
    {
        Finding Noting(string note) => finding with { Details = finding.Details.Add(new(Detail.Note, note)) };
        Finding Excused(string source) => Noting($"not denied, because it comes from {source}").Under(Enforcement.Warn);

        if (Controllers.IsMirrorPod(request))
            return Excused("the node's static pod");
        if (change is { Content: false } && request.Kind != Kind.Pod && snapshot.Controllers.NeedsNoGrant(request))
            return Excused("the stored object");

        if (Owner.Of(workload, request, snapshot.Controllers, facts, out var failure) is not { } owner)
            return failure is null ? finding : Noting($"its owner could not be consulted: {failure}");
        bool Runs(Owner? source) => source?.Workload.Images.Any(own => own.Text == use.Text) == true;
        return Runs(owner) ? Excused(owner.ToString())
            : Runs(owner.AsItMade(workload, facts, out _)) ? Excused($"an earlier revision of {owner}")
            : finding;
    }
}
