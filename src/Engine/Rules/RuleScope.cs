using PolicyGate.Cel;

namespace PolicyGate.Engine.Rules;

/// <summary>The values that expressions read, each made when first read. The slots are these names, a rule's variables, then the item.</summary>
internal sealed class RuleScope(RuleSubject subject, Request request, DateTimeOffset now, IFacts facts) : CelActivation
{
    public static readonly ImmutableArray<string> Names =
        ["object", "oldObject", "request", "namespaceObject", "podSpec", "podMetadata", "containers", "images", "tenant", "now"];

    private readonly CelValue?[] _values = new CelValue?[Names.Length];
    private ImmutableArray<CelProgram> _programs = [];
    private CelValue?[] _variables = [];

    /// <summary>The object that has the pods: for a deletion, the one that goes.</summary>
    public Workload? Workload => subject.Object ?? subject.OldObject;

    public CelValue Item { get; set; }

    public static CelValue ValueOf(ImageUse image)
    {
        if (image.Reference is not { } parsed) return CelValue.Error($"{Prose.Quote(image.Text)} is not an image name");
        var slash = parsed.Repository.IndexOf('/');
        return CelValue.FromMap(
        [
            new("reference", image.Text),
            new("name", parsed.Repository),
            new("registry", parsed.Repository[..slash]),
            new("repository", parsed.Repository[(slash + 1)..]),
            new("tag", parsed.Tag ?? (parsed.Digest is null ? "latest" : "")),
            new("digest", parsed.Digest ?? ""),
        ]);
    }

    /// <summary>Takes on a rule's variables, none of them evaluated yet.</summary>
    public void Enter(DenyRule rule) => (_programs, _variables) = (rule.Variables, rule.Variables.IsEmpty ? [] : new CelValue?[rule.Variables.Length]);

    public override CelValue Resolve(int slot)
    {
        if (slot < Names.Length) return _values[slot] ??= Make(Names[slot]);
        var index = slot - Names.Length;
        return index < _programs.Length ? _variables[index] ??= _programs[index].Evaluate(this) : Item;
    }

    private static CelValue OrNull(JsonElement? value) => value is { } json && json.Exists() ? CelValue.FromJson(json) : CelValue.Null;

    private CelValue Make(string name) => name switch
    {
        "object" => OrNull(subject.Object?.Content),
        "oldObject" => OrNull(subject.OldObject?.Content),
        "request" => CelValue.FromJson(RequestValue.Of(request)),
        "namespaceObject" => NamespaceObject(),
        "podSpec" => OrNull(Workload?.PodSpec),
        "podMetadata" => Workload?.PodMetadata is { } metadata && metadata.Exists() ? CelValue.FromJson(metadata) : CelValue.FromMap([]),
        "containers" => CelValue.FromList([.. (Workload?.Containers ?? []).Select(container => CelValue.FromJson(container.Value))]),
        "images" => Images(),

        // Consent cannot be given in this version, so no tenant has it.
        "tenant" => CelValue.FromMap([new("id", request.Namespace), new("consent", "NotGranted")]),
        _ => CelValue.FromTimestamp(now),
    };

    private CelValue Images()
    {
        CelValue[] images = [.. (Workload?.Images ?? []).Select(ValueOf)];
        return Array.FindIndex(images, image => image.IsError) is >= 0 and var bad ? images[bad] : CelValue.FromList(images);
    }

    /// <summary>Guessing at an unknown namespace could pass offline what the cluster denies.</summary>
    private CelValue NamespaceObject() => request.Namespace == ResourceId.None ? CelValue.Null : facts.Find(ObjectKey.OfNamespace(request.Namespace)) switch
    {
        { Value: var space } when space.Exists() => CelValue.FromJson(space),
        { Failure: var failure } => CelValue.Error($"namespace {request.Namespace} is unknown: {failure ?? "add its Namespace object to the policy files"}"),
    };
}
