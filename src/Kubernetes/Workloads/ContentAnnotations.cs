using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Kubernetes.Workloads;

/// <summary>
/// The annotations that are configuration: those that Kubernetes acts on, and those that a policy lists.
/// </summary>
internal static class ContentAnnotations
{
    /// <summary>Has the Deployment controller replace the template with that of an earlier revision.</summary>
    public const string Rollback = "deprecated.deployment.rollback.to";

    private const string Autoscaling = "autoscaling.alpha.kubernetes.io/";
    private const string StorageClass = "volume.beta.kubernetes.io/storage-class";

    public static readonly FieldPath Field = FieldPath.Of("metadata", "annotations");

    private static readonly Dictionary<string, AnnotationPatterns> ByKind = new()
    {
        ["pod"] = new(SecurityProfiles.AppArmor + "*", SecurityProfiles.Seccomp + "*", SecurityProfiles.PodSeccomp),
        ["deployment.apps"] = new(Rollback),
        ["horizontalpodautoscaler.autoscaling"] = new(
            Autoscaling + "metrics",
            Autoscaling + "behavior",
            Autoscaling + "scale-up-tolerance",
            Autoscaling + "scale-down-tolerance"
        ),
        ["service"] = new(
            "service.beta.kubernetes.io/load-balancer-source-ranges",
            "service.kubernetes.io/topology-mode",
            "service.kubernetes.io/topology-aware-hints"
        ),
        ["serviceaccount"] = new("kubernetes.io/enforce-mountable-secrets"),
        ["secret"] = new("kubernetes.io/service-account.name"),
        ["namespace"] = new(
            "scheduler.alpha.kubernetes.io/node-selector",
            "scheduler.alpha.kubernetes.io/defaultTolerations",
            "scheduler.alpha.kubernetes.io/tolerationsWhitelist"
        ),
        ["persistentvolumeclaim"] = new(StorageClass),
        ["persistentvolume"] = new(StorageClass, "volume.beta.kubernetes.io/mount-options"),
        ["storageclass.storage.k8s.io"] = new(
            "storageclass.kubernetes.io/is-default-class",
            "storageclass.beta.kubernetes.io/is-default-class"
        ),
        ["ingress.networking.k8s.io"] = new("kubernetes.io/ingress.class"),
        ["ingressclass.networking.k8s.io"] = new("ingressclass.kubernetes.io/is-default-class"),
    };

    public static AnnotationPatterns BuiltInFor(Kind kind) =>
        ByKind.GetValueOrDefault(kind.ToString(), AnnotationPatterns.None);

    /// <summary>Those that are content under any policy.</summary>
    public static IEnumerable<JsonProperty> BuiltIn(Workload workload) =>
        BuiltInFor(workload.Kind) is { IsEmpty: false } patterns
            ? Field.In(workload.Content).Members().Where(annotation => patterns.Matches(annotation.Name))
            : [];

    /// <summary>The others that a policy could list.</summary>
    public static IEnumerable<JsonProperty> Listable(Workload workload) =>
        Field
            .In(workload.Content)
            .Members()
            .Where(annotation =>
                !AnnotationPatterns.Bookkeeping.Matches(annotation.Name)
                && !BuiltInFor(workload.Kind).Matches(annotation.Name)
            );

    /// <summary>The others that the policy does list.</summary>
    public static IEnumerable<JsonProperty> Listed(Workload workload) =>
        workload.Conventions.Annotations is { IsEmpty: false } patterns
            ? Listable(workload).Where(annotation => patterns.Matches(annotation.Name))
            : [];

    public static IEnumerable<JsonProperty> Of(Workload workload) => BuiltIn(workload).Concat(Listed(workload));

    /// <summary>The names of those that an update adds, changes or removes.</summary>
    public static IEnumerable<string> Changed(Workload old, Workload @new)
    {
        static HashSet<(string Name, string? Value)> Pairs(Workload workload) =>
            [.. Of(workload).Select(annotation => (annotation.Name, annotation.Value.Text()))];
        var pairs = Pairs(@new);
        pairs.SymmetricExceptWith(Pairs(old));
        return pairs.Select(pair => pair.Name).Distinct().Order(StringComparer.Ordinal);
    }

    public static string? ValueOf(Workload? workload, string name) => workload?.Metadata.At("annotations").Text(name);

    /// <summary>
    /// An annotation's value as content. The server decodes an autoscaler's JSON, whatever the case of its keys, and
    /// writes it anew with a null for each absent field.
    /// </summary>
    public static JsonNode? AsContent(Kind kind, JsonProperty annotation) =>
        kind == Kind.Autoscaler
        && annotation.Name is Autoscaling + "metrics" or Autoscaling + "behavior"
        && annotation.Value.ValueKind == JsonValueKind.String
        && StrictJson.TryParse(annotation.Value.Utf8Text().ToArray(), out var parsed, out _)
            ? Decoded(parsed)
            : annotation.Value.ToNode();

    private static JsonNode? Decoded(JsonElement value)
    {
        if (value.ValueKind == JsonValueKind.Array)
            return new JsonArray([.. value.Items().Select(Decoded)]);
        if (value.ValueKind != JsonValueKind.Object)
            return value.ToNode();
        JsonObject fields = [];
        foreach (var member in value.Members())
        {
            fields[member.Name.ToLowerInvariant()] =
                member.Name == "matchLabels" ? member.Value.ToNode() : Decoded(member.Value);
        }

        return fields;
    }
}
