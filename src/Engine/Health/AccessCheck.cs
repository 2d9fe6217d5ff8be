using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Engine.Health;

internal enum Component
{
    Webhook,
    Operator,
}

/// <summary>One thing that RBAC must allow for a policy to be enforced as written.</summary>
/// <param name="Component">Who needs it.</param>
/// <param name="Verb">RBAC's verb.</param>
/// <param name="Kind">What on.</param>
/// <param name="Remedy">The chart's value that supplies it. Null for what the chart always does.</param>
internal sealed record NeededAccess(Component Component, string Verb, Kind Kind, string? Remedy = null)
{
    /// <summary>It is needed only if the kind has the subresource <c>scale</c>.</summary>
    public bool IfScalable { get; init; }

    /// <summary>It is needed in the installation's namespace alone.</summary>
    public bool IsLocal { get; init; }
}

/// <summary>Whether the webhook and the operator have the RBAC that the policy needs.</summary>
internal static class AccessCheck
{
    public const string Name = "AccessGranted";
    private const string Readable = "webhook.readable";
    private const string Federation = "federation.enabled";

    /// <param name="snapshot">The policy.</param>
    /// <param name="hasPeers">Whether the cluster has any Peer.</param>
    public static List<NeededAccess> Needs(Snapshot snapshot, bool hasPeers)
    {
        var judged = snapshot.Rules.All.SelectMany(rule => rule.Match.Kinds).Concat(snapshot.Images.Kinds).ToHashSet();
        var controllers = snapshot.Controllers;

        // A child is judged beside its owner, and a /scale request beside its target.
        var owners = controllers.WithOwners(judged).Where(controllers.IsOwner).ToHashSet();
        var concerned = judged.Concat(owners).Concat(snapshot.Policy?.ProtectedKinds ?? []).Distinct();
        List<NeededAccess> needs =
        [
            .. from kind in concerned
            where kind.IsWorkload || owners.Contains(kind) || !BuiltInKinds.IsBuiltIn(kind)
            orderby kind.ToString()
            select new NeededAccess(Component.Webhook, "get", kind, kind.IsWorkload ? null : Readable)
            {
                IfScalable = !kind.IsWorkload && !owners.Contains(kind),
            },
            .. Kind.Workloads.Where(judged.Contains).Select(kind => new NeededAccess(Component.Operator, "list", kind)),
            // Counts of uses, and receipts that are handed over.
            new(Component.Webhook, "create", Kind.Of("", "ConfigMap")) { IsLocal = true },
            new(Component.Webhook, "update", Kind.Of("", "ConfigMap")) { IsLocal = true },
        ];
        if (judged.Contains(Kind.Pod))
            needs.Add(new(Component.Webhook, "get", Kind.ControllerRevision));
        if (snapshot.Rules.All.Any(rule => rule.AsksAuthorizer))
            needs.Add(new(Component.Webhook, "create", Kind.Of("authorization.k8s.io", "SubjectAccessReview")));
        if (hasPeers)
        {
            needs.AddRange(
                from type in new[] { Grant.Type, SignedBundle.Type }
                select new NeededAccess(
                    Component.Operator,
                    "create",
                    Kind.Of(PolicyDocument.Group, type.Kind),
                    Federation
                )
            );
        }

        return needs;
    }

    /// <param name="missing">What RBAC does not allow, each with its resource's plural name.</param>
    /// <param name="space">The installation's namespace.</param>
    public static Check Of(IReadOnlyList<(NeededAccess Need, string Plural)> missing, string space)
    {
        if (missing.Count == 0)
            return new(Name, CheckStatus.Ok, "Granted", "RBAC allows what the policy needs.");

        var lacks =
            from each in missing
            let resource = each.Need.Kind.Group == "" ? each.Plural : $"{each.Plural}.{each.Need.Kind.Group}"
            select $"the {each.Need.Component.ToString().ToLowerInvariant()} may not {each.Need.Verb} {resource}";
        var remedies = missing.GroupBy(
            each => each.Need.Remedy,
            (value, same) =>
                value switch
                {
                    Readable =>
                        $"add {string.Join(", ", same.Select(each => $"{{apiGroups: [\"{each.Need.Kind.Group}\"], resources: [{each.Plural}]}}"))} to the chart's {Readable}",
                    Federation => $"set the chart's {Federation} to true",
                    _ => $"restore the chart's roles: {RegistrationCheck.Reinstall(space)}",
                }
        );
        return new(
            Name,
            CheckStatus.Fault,
            "AccessMissing",
            $"The policy needs RBAC that is missing: {Prose.List(lacks)}.",
            string.Join("; ", remedies)
        );
    }
}
