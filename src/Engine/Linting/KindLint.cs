using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Rules.DenyRules;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Engine.Linting;

/// <summary>Where a policy names a kind on which it cannot take effect.</summary>
internal static class KindLint
{
    private static readonly FieldPath Spec = FieldPath.Of("spec");

    public static IEnumerable<Finding> Of(PolicyDocument document, KnownKinds kinds)
    {
        foreach (var (kind, field) in KindsOf(document))
        {
            if ((WhyDead(document, kind, kinds) ?? Doubt(kind, kinds)) is { } finding)
                yield return finding with { Field = field };
        }

        if (document is DenyRule { Match: var match } && IsForPodsAlone(match))
        {
            yield return new(
                Codes.NotEnforced,
                "The rule matches Pods and no workload. A Deployment that breaks it passes check and is admitted, and "
                    + "then its pods are denied. Leave out match.kinds to judge pod templates too."
            )
            {
                Field = Spec["match"]["kinds"],
            };
        }
    }

    /// <summary>If it is certain to take effect on none of its kinds, why not on the first.</summary>
    public static Finding? WhyAllDead(PolicyDocument document, KnownKinds kinds)
    {
        var reasons = KindsOf(document).Select(named => WhyDead(document, named.Kind, kinds)).ToList();
        return reasons.Contains(null) ? null : reasons.FirstOrDefault();
    }

    /// <summary>The kinds that it names, and where.</summary>
    public static IEnumerable<(Kind Kind, FieldPath Field)> KindsOf(PolicyDocument document) =>
        document switch
        {
            DenyRule { Match.HasDefaultKinds: false } rule => rule.Match.Kinds.Select(kind =>
                (kind, Spec["match"]["kinds"])
            ),
            ImagePolicy images => images.Kinds.Select(kind => (kind, Spec["kinds"])),
            TrustPolicy policy =>
                from entry in policy.Protections.Index()
                from kind in entry.Item.Kinds.OrderBy(kind => kind.ToString(), StringComparer.Ordinal)
                select (kind, Spec["protect"][entry.Index]["kinds"]),
            _ => [],
        };

    private static Finding? WhyDead(PolicyDocument document, Kind kind, KnownKinds kinds)
    {
        var reason = kind.Group switch
        {
            "admissionregistration.k8s.io" when BuiltInKinds.IsBuiltIn(kind) =>
                $"Kubernetes sends no {kind} to any webhook, so the cluster admits them all. Limit them with RBAC.",
            "coordination.k8s.io" when kind.Name == "lease" =>
                "Leases are never sent to the webhook, so that leader election works while it is down.",
            PolicyDocument.Group => $"No rule or grant applies to a {kind}, so that a lock-out can always be mended.",
            _ when kind != Kind.Pod && document is DenyRule { Match.Operations: [Operation.Connect] } =>
                $"The rule matches only CONNECT, which the webhook sees for Pods and not for a {kind}.",
            _ => null,
        };
        return reason is not null ? new(Codes.NotEnforced, reason)
            : kinds.Exists(kind) == false
                ? new(Codes.UnknownKind, $"The cluster serves no kind {kind}.{Hint(kind, kinds)}")
            : null;
    }

    /// <summary>For a kind that no server has been asked about.</summary>
    private static Finding? Doubt(Kind kind, KnownKinds kinds) =>
        kinds.Exists(kind) is null
        && Hint(kind, kinds) is var hint
        && (hint != "" || BuiltInKinds.IsReserved(kind.Group))
            ? new(Codes.UnknownKind, $"No kind {kind} is known, so it may match nothing.{hint}")
            : null;

    private static string Hint(Kind kind, KnownKinds kinds) =>
        KindSpelling.Meant(kind, kinds) is var (meant, isPlural)
            ? $"{(isPlural ? " That is a resource's plural name." : "")} Did you mean {Prose.Quote($"{meant}")}?"
        : KindSpelling.SingularOf(kind) is { } singular
            ? $" It looks like a resource's plural name. Did you mean {Prose.Quote($"{singular}")}?"
        : "";

    private static bool IsForPodsAlone(RuleMatch match) =>
        match.Operations.Contains(Operation.Create)
        && match.Kinds.Contains(Kind.Pod)
        && match.Kinds.Count(kind => kind.IsWorkload) == 1;
}
