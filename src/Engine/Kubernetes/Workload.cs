namespace PolicyGate.Engine.Kubernetes;

/// <summary>An object seen as something that runs. The one place that knows where a kind keeps its pods.</summary>
internal sealed class Workload(Kind kind, JsonElement content)
{
    public static readonly ImmutableArray<string> ContainerLists =
    [
        "initContainers",
        "containers",
        "ephemeralContainers",
    ];

    private static readonly FieldPath Spec = FieldPath.Of("spec");
    private static readonly FieldPath JobSpec = FieldPath.Of("spec", "jobTemplate", "spec");

    private Digest? _digest;

    public Kind Kind => kind;

    public JsonElement Content => content;

    public JsonElement Metadata => content.At("metadata");

    /// <summary>What holds the pod's <c>metadata</c> and <c>spec</c>. Custom kinds mostly follow Deployments.</summary>
    public FieldPath TemplatePath =>
        field ??=
            kind == Kind.Pod ? FieldPath.Root
            : kind == Kind.CronJob ? JobSpec["template"]
            : kind == Kind.ControllerRevision ? FieldPath.Of("data", "spec", "template")
            : Spec["template"];

    public JsonElement PodSpec => TemplatePath.In(content).At("spec");

    public JsonElement PodMetadata => TemplatePath.In(content).At("metadata");

    public bool HasPods => PodSpec.At("containers").Exists();

    public ImmutableArray<Located> Containers =>
        field.IsDefault
            ? field = [
                .. ContainerLists.SelectMany(list => Located.Items(PodSpec.At(list), TemplatePath["spec"][list])),
            ]
            : field;

    public IEnumerable<Located> Volumes => Located.Items(PodSpec.At("volumes"), TemplatePath["spec"]["volumes"]);

    /// <summary>The image of every container and image volume.</summary>
    public ImmutableArray<ImageUse> Images =>
        field.IsDefault
            ? field = [
                .. Containers.Select(ImageUse.OfContainer),
                .. from volume in Volumes
                where volume.Value.At("image").Exists()
                select new ImageUse(
                    volume.Value.At("image").Text("reference") ?? "",
                    volume.Path["image"]["reference"]
                ),
            ]
            : field;

    public FieldPath? ReplicasPath => ReplicasPathOf(kind);

    /// <summary>How many pods run at once. Null if the object does not tell.</summary>
    public long? Replicas
    {
        get
        {
            if (kind == Kind.DaemonSet)
                return null;
            var count = ReplicasPath?.In(content) ?? default;
            return count.Exists() ? count.Whole()
                : kind.IsWorkload ? 1
                : null;
        }
    }

    public Digest ContentDigest => _digest ??= Digest.Of(CanonicalJson.Of(ObjectContent.Of(this)));

    public static FieldPath? ReplicasPathOf(Kind kind) =>
        kind == Kind.Pod || kind == Kind.DaemonSet ? null
        : kind == Kind.Job ? Spec["parallelism"]
        : kind == Kind.CronJob ? JobSpec["parallelism"]
        : kind == Kind.Autoscaler ? Spec["maxReplicas"]
        : Spec["replicas"];
}

/// <summary>A value and where it stands in its object.</summary>
internal readonly record struct Located(JsonElement Value, FieldPath Path)
{
    public static IEnumerable<Located> Items(JsonElement list, FieldPath path) =>
        list.Items().Select((item, index) => new Located(item, path[index]));
}

internal sealed record ImageUse(string Text, FieldPath? Path)
{
    /// <summary>Null if the text is no image reference.</summary>
    public ImageReference? Reference { get; } = ImageReference.Parse(Text);

    public static ImageUse OfContainer(Located container) =>
        new(container.Value.Text("image") ?? "", container.Path["image"]);
}
