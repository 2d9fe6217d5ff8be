using PolicyGate.Engine.SignedImages;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Engine.Scanning;

/// <summary>What the image policies find in objects that already run. Give it owners before what they own.</summary>
internal sealed class LiveImages(Snapshot snapshot, ImagePolicyIndex policies, DateTimeOffset now, IImageFacts facts)
{
    private readonly LiveOwners<string[]> _owners = new();

    /// <summary>The faults of the images that the object does not have from its owner.</summary>
    public List<Finding> Violations(Workload workload)
    {
        var space = workload.Metadata.Text("namespace") ?? ResourceId.None;
        if (policies.All.IsEmpty || snapshot.Policy?.Exempt.CoversNamespace(space) == true)
            return [];
        if (LiveScan.HasEnded(workload))
            return [];
        _owners.Remember(workload, [.. workload.PerTemplate().SelectMany(each => each.Images, (_, use) => use.Text)]);

        var inherited = _owners.Of(workload) ?? [];
        var evaluator = new ImageEvaluator(snapshot.Revocations, now, facts);
        return
        [
            .. from template in workload.PerTemplate()
            from use in template.Images.ExceptBy(inherited, use => use.Text)
            from policy in policies.For(use)
            let fault = evaluator.Evaluate(use, policy, PullAccess.Of(space, template.PodSpec))
            where fault is not null
            select fault.Finding,
        ];
    }
}
