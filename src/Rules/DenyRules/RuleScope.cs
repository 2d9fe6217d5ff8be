using PolicyGate.Cel.Values;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Rules.Evaluation;

namespace PolicyGate.Rules.DenyRules;

/// <summary>The values that expressions read, each made when first read. After a rule's variables comes the item.</summary>
internal sealed class RuleScope(RuleSubject subject, RuleContext context) : LazyScope(Names)
{
    public static readonly ImmutableArray<string> Names =
    [
        "object",
        "oldObject",
        "request",
        "namespaceObject",
        "podSpec",
        "podMetadata",
        "containers",
        "images",
        "tenant",
        "now",
        Authorizer.Name,
        Authorizer.RequestResource,
    ];

    /// <summary>The object that has the pods: for a deletion, the one that goes.</summary>
    public Workload? Workload => subject.Object ?? subject.OldObject;

    public CelValue Item { get; set; }

    public static CelValue ValueOf(ImageUse image)
    {
        if (image.Reference is not { } parsed)
            return CelValue.Error($"{Prose.Quote(image.Text)} is not an image name");
        var slash = parsed.Repository.IndexOf('/');
        return CelValue.FromMap([
            new("reference", image.Text),
            new("name", parsed.Repository),
            new("registry", parsed.Repository[..slash]),
            new("repository", parsed.Repository[(slash + 1)..]),
            new("tag", parsed.Tag ?? (parsed.Digest is null ? "latest" : "")),
            new("digest", parsed.Digest ?? ""),
        ]);
    }

    protected override CelValue Last => Item;

    protected override CelValue Make(string name) =>
        name switch
        {
            "object" => OrNull(subject.Object?.Content),
            "oldObject" => OrNull(subject.OldObject?.Content),
            "request" => CelValue.FromJson(RequestValue.Of(context.Request).ToElement()),
            "namespaceObject" => NamespaceOf(context.Request, context.Facts),
            "podSpec" => OrNull(Workload?.PodSpec),
            "podMetadata" => Workload?.PodMetadata is { } metadata && metadata.Exists()
                ? CelValue.FromJson(metadata)
                : CelValue.FromMap([]),
            "containers" => CelValue.FromList([
                .. (Workload?.Containers ?? []).Select(container => CelValue.FromJson(container.Value)),
            ]),
            "images" => Images(),
            "tenant" => ValueOf(context.TenantOf(context.Request.Namespace, context.Now)),
            "now" => CelValue.FromTimestamp(context.Now),
            _ => new Authorizer(context.Request, context.Facts).ValueOf(name),
        };

    private static CelValue ValueOf(Tenant tenant) =>
        CelValue.FromMap([new("id", tenant.Id), new("consent", tenant.Consent)]);

    private CelValue Images()
    {
        CelValue[] images = [.. (Workload?.Images ?? []).Select(ValueOf)];
        return Array.FindIndex(images, image => image.IsError) is >= 0 and var bad
            ? images[bad]
            : CelValue.FromList(images);
    }
}
