using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Schemas;

namespace PolicyGate.Kubernetes.Kinds;

/// <summary>What can be known about kinds without asking a cluster.</summary>
internal static class BuiltInKinds
{
    /// <summary>
    /// The kinds that a policy may name without their group, and whose plurals it may not name. This does not follow
    /// the schema: a rule must keep its meaning, and keep loading, when Kubernetes adds a kind.
    /// </summary>
    private static readonly (string Group, string Kinds)[] Familiar =
    [
        ("", "Pod PodTemplate ReplicationController Service ServiceAccount ConfigMap Secret Endpoints Event"),
        ("", "LimitRange ResourceQuota PersistentVolumeClaim Binding Namespace Node PersistentVolume ComponentStatus"),
        ("apps", "Deployment ReplicaSet StatefulSet DaemonSet ControllerRevision"),
        ("batch", "Job CronJob"),
        ("autoscaling", "HorizontalPodAutoscaler"),
        ("policy", "PodDisruptionBudget PodSecurityPolicy"),
        ("networking.k8s.io", "Ingress NetworkPolicy IngressClass IPAddress ServiceCIDR"),
        ("rbac.authorization.k8s.io", "Role RoleBinding ClusterRole ClusterRoleBinding"),
        ("storage.k8s.io", "CSIStorageCapacity StorageClass CSIDriver CSINode VolumeAttachment VolumeAttributesClass"),
        ("admissionregistration.k8s.io", "ValidatingWebhookConfiguration MutatingWebhookConfiguration"),
        ("admissionregistration.k8s.io", "ValidatingAdmissionPolicy ValidatingAdmissionPolicyBinding"),
        ("admissionregistration.k8s.io", "MutatingAdmissionPolicy MutatingAdmissionPolicyBinding"),
        ("apiextensions.k8s.io", "CustomResourceDefinition"),
        ("apiregistration.k8s.io", "APIService"),
        ("certificates.k8s.io", "CertificateSigningRequest ClusterTrustBundle"),
        ("coordination.k8s.io", "Lease"),
        ("discovery.k8s.io", "EndpointSlice"),
        ("flowcontrol.apiserver.k8s.io", "FlowSchema PriorityLevelConfiguration"),
        ("node.k8s.io", "RuntimeClass"),
        ("resource.k8s.io", "ResourceClaim ResourceClaimTemplate DeviceClass ResourceSlice"),
        ("scheduling.k8s.io", "PriorityClass"),
        ("policygate.dev", "Consent TrustPolicy Grant RevocationBundle DenyRule ImagePolicy Peer"),
    ];

    private static readonly Kind[] Named =
    [
        .. Familiar.SelectMany(row => row.Kinds.Split(' '), (row, name) => Kind.Of(row.Group, name)),
    ];

    private static readonly Dictionary<Kind, BuiltInKind> ByKind = Index();

    public static IEnumerable<Kind> All => ByKind.Keys;

    public static bool IsBuiltIn(Kind kind) => ByKind.ContainsKey(kind);

    public static bool IsClusterScoped(Kind kind) => ByKind.GetValueOrDefault(kind)?.IsClusterScoped == true;

    /// <summary>Whether no CRD can have kinds in a group. A CRD's group has a dot.</summary>
    public static bool IsReserved(string group) => !group.Contains('.') || All.Any(kind => kind.Group == group);

    /// <summary>Its spelling and versions. Null for a custom kind.</summary>
    public static BuiltInKind? Describe(Kind kind) => ByKind.GetValueOrDefault(kind);

    /// <summary>A kind as an admin writes it: <c>deployment.apps</c>, or <c>Deployment</c> if it is built in.</summary>
    public static Kind? Parse(string text)
    {
        var parts = text.ToLowerInvariant().Split('.', 2);
        if (parts[0] == "" || !text.All(c => char.IsAsciiLetterOrDigit(c) || c is '.' or '-'))
            return null;
        if (parts is not [var name, var group])
            return Named.Where(kind => kind.Name == parts[0]).Cast<Kind?>().FirstOrDefault();

        // A misspelt kind would protect nothing, so refuse what is evidently one.
        var kind = Kind.Of(group, name);
        var misspelt = !group.Contains('.') || Named.Any(known => known.Group == group && IsPluralOf(name, known));
        return Named.Contains(kind) || !misspelt ? kind : null;
    }

    public static string? Problem(string text)
    {
        if (Parse(text) is not null)
            return null;
        var nearest = Spelling.Nearest(text, Named.Select(kind => text.Contains('.') ? kind.ToString() : kind.Name));
        return "not a kind; "
            + (
                nearest is null
                    ? "write it with its group, as in rollout.argoproj.io"
                    : $"did you mean {Prose.Quote(nearest)}?"
            );
    }

    public static string Plural(Kind kind) =>
        kind.Name switch
        {
            "endpoints" => kind.Name,
            [.., 's' or 'x'] or [.., 'c' or 's', 'h'] => kind.Name + "es",
            [.., not ('a' or 'e' or 'o' or 'u'), 'y'] => kind.Name[..^1] + "ies",
            _ => kind.Name + "s",
        };

    /// <summary>The kind behind a resource's plural name, which is all that a subresource request gives.</summary>
    /// <remarks>
    /// A plural that fits none is taken for the most alike custom kind of its group, so an irregular one is no way
    /// around the gate.
    /// </remarks>
    public static Kind OfPlural(string group, string plural, IEnumerable<Kind> alsoKnown) =>
        All.Concat(alsoKnown)
            .Where(kind => kind.Group == group && IsPluralOf(plural, kind))
            .Concat(
                alsoKnown
                    .Where(kind => kind.Group == group && !IsBuiltIn(kind))
                    .OrderByDescending(kind => plural.AsSpan().CommonPrefixLength(kind.Name))
            )
            .DefaultIfEmpty(Kind.Of(group, plural))
            .First();

    public static bool IsPluralOf(string plural, Kind kind) =>
        plural == Plural(kind) || plural == kind.Name + "s" || plural == kind.Name + "es" || plural == kind.Name;

    private static Dictionary<Kind, BuiltInKind> Index()
    {
        Dictionary<Kind, BuiltInKind> index = [];
        foreach (var kind in BuiltInSchemas.Kinds)
            index[Kind.Of(kind.Group, kind.Name)] = kind;

        // These have no schema here: one that Kubernetes has removed, and ours.
        void Add(string group, string name) => index[Kind.Of(group, name)] = new(group, name, name != "Consent", []);
        Add("policy", "PodSecurityPolicy");
        foreach (var name in Familiar[^1].Kinds.Split(' '))
            Add(Familiar[^1].Group, name);
        return index;
    }
}
