using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Content;
using PolicyGate.Kubernetes.ImageNames;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Kubernetes.Workloads;

/// <summary>An object seen as something that runs. The one place that knows where a kind keeps its pods.</summary>
internal sealed class Workload(Kind kind, JsonElement content, Conventions? conventions = null)
{
    private static readonly FieldPath Spec = FieldPath.Of("spec");
    private static readonly FieldPath JobSpec = FieldPath.Of("spec", "jobTemplate", "spec");

    private Digest? _digest;
    private JsonElement? _podSpec;

    public Kind Kind => kind;

    public JsonElement Content => content;

    /// <summary>The object as its file has it, without any default, if it came from one.</summary>
    public JsonElement Written { get; init; }

    public Conventions Conventions => conventions ?? Conventions.Standard;

    public JsonElement Metadata => content.At("metadata");

    /// <summary>The owner reference that names its controller, if it has one. Anyone can write that.</summary>
    public JsonElement Controller =>
        Metadata.At("ownerReferences").Items().FirstOrDefault(owner => owner.At("controller").IsTrue());

    /// <summary>Null unless it is a custom workload.</summary>
    public PodLayout? Layout => Conventions.LayoutOf(kind);

    /// <summary>
    /// What holds the pod's <c>metadata</c> and <c>spec</c> in a kind that has no <see cref="Layout"/>.
    /// </summary>
    public FieldPath TemplatePath =>
        field ??=
            kind == Kind.Pod ? FieldPath.Root
            : kind == Kind.CronJob ? JobSpec["template"]
            : kind == Kind.ControllerRevision ? FieldPath.Of("data", "spec", "template")
            : Spec["template"];

    /// <summary>Where its pod templates are. Without a layout it is the one usual place, which may be empty.</summary>
    public ImmutableArray<PodTemplate> Templates
    {
        get =>
            field.IsDefault
                ? field = Layout?.TemplatesIn(content) is [_, ..] found
                    ? found
                    : [new(TemplatePath["spec"], TemplatePath["metadata"])]
                : field;
        private init;
    }

    /// <summary>That of the first template.</summary>
    public JsonElement PodSpec => _podSpec ??= Templates[0].Spec.In(content);

    /// <summary>That of the first template.</summary>
    public JsonElement PodMetadata => Templates[0].Metadata?.In(content) ?? default;

    public bool HasPods => PodSpec.At("containers").Exists() || Templates.Length > 1;

    public ImmutableArray<Located> Containers =>
        field.IsDefault ? field = ItemsOf(PodDefaults.ContainerLists.AsSpan()) : field;

    public ImmutableArray<Located> Volumes => field.IsDefault ? field = ItemsOf("volumes") : field;

    /// <summary>The image of every container and image volume.</summary>
    public ImmutableArray<ImageUse> Images => field.IsDefault ? field = FindImages() : field;

    public FieldPath? ReplicasPath => ReplicasPathOf(kind);

    /// <summary>The number that scaling changes. Null if the object does not tell.</summary>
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

    /// <summary>How many pods run at once, and the field that does most to set that.</summary>
    public (long? Count, FieldPath? Path) Pods =>
        HasPods && Layout is { } layout ? layout.PodsIn(content) : (Replicas, ReplicasPath);

    /// <summary>Version 1, which stored records hold. <see cref="ObjectContent"/> gives both versions.</summary>
    public Digest ContentDigest => _digest ??= ObjectContent.DigestOf(ObjectContent.Version1(this));

    public static FieldPath? ReplicasPathOf(Kind kind) =>
        kind == Kind.Pod || kind == Kind.DaemonSet ? null
        : kind == Kind.Job ? Spec["parallelism"]
        : kind == Kind.CronJob ? JobSpec["parallelism"]
        : kind == Kind.Autoscaler ? Spec["maxReplicas"]
        : Spec["replicas"];

    /// <summary>Another state of the object, read in the same way.</summary>
    public Workload With(JsonNode other) => new(kind, other.ToElement(), conventions);

    /// <summary>The object once for each template, as if it had only that one.</summary>
    public IEnumerable<Workload> PerTemplate() =>
        Templates.Length == 1
            ? [this]
            : Templates.Select(template => new Workload(kind, content, conventions) { Templates = [template] });

    private ImmutableArray<Located> ItemsOf(params ReadOnlySpan<string> lists)
    {
        List<Located> items = [];
        foreach (var (spec, _) in Templates)
        {
            var podSpec = spec.In(content);
            foreach (var list in lists)
            {
                if (podSpec.At(list) is not { ValueKind: JsonValueKind.Array } found)
                    continue;
                var (path, index) = (spec[list], 0);
                foreach (var item in found.EnumerateArray())
                    items.Add(new(item, path[index++]));
            }
        }

        return [.. items];
    }

    private ImmutableArray<ImageUse> FindImages()
    {
        var images = ImmutableArray.CreateRange(Containers, ImageUse.OfContainer);
        List<ImageUse>? mounted = null;
        foreach (var (volume, path) in Volumes)
        {
            if (volume.At("image") is var image && image.Exists())
                (mounted ??= []).Add(new(image.Text("reference") ?? "", path["image"]["reference"]));
        }

        return mounted is null ? images : images.AddRange(mounted);
    }
}

internal sealed record ImageUse(string Text, FieldPath? Path)
{
    /// <summary>Null if the text is no image reference.</summary>
    public ImageReference? Reference { get; } = ImageReference.Parse(Text);

    public static ImageUse OfContainer(Located container) =>
        new(container.Value.Text("image") ?? "", container.Path["image"]);
}
