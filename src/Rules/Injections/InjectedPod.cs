using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Rules.DenyRules;

namespace PolicyGate.Rules.Injections;

/// <summary>A controller's new pod beside the template that it came from. Mutating admission made the difference.</summary>
internal sealed class InjectedPod
{
    private readonly RuleContext _context;
    private readonly Workload _template;
    private readonly RuleEvaluation _asTemplated;
    private readonly AddedContainers _added;
    private readonly Dictionary<DenyRule, List<Violation>?> _ownViolations = [];

    /// <param name="subject">The pod.</param>
    /// <param name="owner">Its owner, with the template that the pod was made from.</param>
    /// <param name="context">The request that makes it.</param>
    public InjectedPod(RuleSubject subject, Owner owner, RuleContext context)
    {
        (Pod, Owner, _context) = (subject.Object!, owner, context);
        _template = new RuleSubject(owner.Workload, null).Object!;
        var templated = Pod.Content.ToNode()!;
        templated["spec"] = _template.PodSpec.ToNode();
        templated["metadata"]!["annotations"] = _template.PodMetadata.At("annotations").ToNode() ?? new JsonObject();
        _asTemplated = new(new(new(Kind.Pod, templated.ToElement()), null), context);
        _added = new(subject, _template, context);
    }

    public Workload Pod { get; }

    public Owner Owner { get; }

    /// <summary>The owner's own controller, such as a Deployment, while that asks for these very pods.</summary>
    public Owner? Parent => Owner.Parent(_context.Controllers, _context.Facts);

    /// <summary>Each run of a CronJob is a new Job.</summary>
    private Owner Recorded =>
        Owner.Key.Kind == Kind.Job && Parent is { } parent && parent.Key.Kind == Kind.CronJob ? parent : Owner;

    /// <summary>Whether the pod would be without the violation if it were as its template has it.</summary>
    public bool Gained(Violation violation)
    {
        if (!_ownViolations.TryGetValue(violation.Rule, out var own))
            _ownViolations[violation.Rule] = own = _asTemplated.Of(violation.Rule);

        // A rule that fails on the template does not show that the template is without fault.
        return own?.Exists(other =>
                other.Clause == violation.Clause
                && (other.Finding.About == violation.Finding.About || other.Finding.About is null)
            ) != true
            || _added.Cause(violation);
    }

    /// <summary>Whether a pod of the same workload and template has been admitted with the violation.</summary>
    public bool WasAdmittedWith(Violation violation, out string? failure)
    {
        var sought = RecordOf([violation]);
        (var stored, failure) = _context.Facts.Find(InjectionRecord.KeyOf(sought.Uid));
        return InjectionRecord.Read(stored)?.Violations.Contains(sought.Violations[0]) == true;
    }

    public InjectionRecord RecordOf(IEnumerable<Violation> violations)
    {
        var (key, workload) = Recorded;
        return new(key, workload.Metadata.Text("uid") ?? "", [.. violations.Select(each => DigestOf(each, workload))]);
    }

    /// <summary>Without its tag, so that upgrading the injector stops no workload.</summary>
    private static string RepositoryOf(ImageUse image) => image.Reference?.Repository ?? image.Text;

    private Digest DigestOf(Violation violation, Workload workload)
    {
        var images = violation.Image is { } image ? [image] : Pod.Images;
        var pod = new JsonObject { ["spec"] = workload.PodSpec.ToNode() };
        return Digest.Of(
            CanonicalJson.Of(
                new JsonObject
                {
                    // Labels and annotations steer injectors. Defaults are left out, since a newer server adds more.
                    ["spec"] = new Workload(Kind.Pod, pod.ToElement()).ContentDigest.ToString(),
                    ["labels"] = workload.PodMetadata.At("labels").ToNode(),
                    ["annotations"] = workload.PodMetadata.At("annotations").ToNode(),
                    ["rule"] = violation.Rule.Name,
                    ["when"] = violation.Clause.When.Source,
                    ["code"] = violation.Finding.Code,
                    ["about"] = violation.Clause.ForEach == Clause.Images ? null : violation.Finding.About,
                    ["images"] = images.Select(RepositoryOf).Distinct().Order(StringComparer.Ordinal).ToJsonArray(),
                }
            )
        );
    }
}
