using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.GitOps;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Repositories;

/// <summary>What a source gives, or what one GitOps resource that comes of it deploys.</summary>
internal sealed class RenderStep
{
    private readonly List<RenderStep> _children = [];

    /// <summary>The GitOps resources that have come of the source so far, each with its cluster.</summary>
    private readonly HashSet<(string Cluster, string Identity)> _followed = [];

    /// <summary>The cluster that its objects go to. Empty for that of the source.</summary>
    private readonly string _cluster = "";

    public RenderStep(Source source) => Source = source;

    private RenderStep(RenderStep parent, Deployer deployer)
    {
        (Source, Deployer, Depth) = (parent.Source, deployer, parent.Depth + 1);
        (_followed, _cluster) = (parent._followed, parent._cluster + deployer.OtherCluster);
    }

    /// <summary>Where it all starts.</summary>
    public Source Source { get; }

    /// <summary>Null for the source itself.</summary>
    public Deployer? Deployer { get; }

    public int Depth { get; }

    /// <summary>Null until it is rendered.</summary>
    public Rendition? Rendition { get; private set; }

    public IEnumerable<RenderStep> WithDescendants =>
        _children.SelectMany(child => child.WithDescendants).Prepend(this);

    /// <summary>The files that it and its descendants deploy, other than the source's own.</summary>
    public IEnumerable<string> Covered =>
        from each in WithDescendants
        where each.Rendition is { HasFailed: false }
        from file in each.Rendition!.Used.Keys
        where each.Deployer is not null || file != Source.File.Target
        select file;

    /// <summary>
    /// Adds a GitOps resource among its objects. A cluster holds it once, however many ways lead to it.
    /// </summary>
    public void Follow(Deployer deployer)
    {
        if (_followed.Add((_cluster, deployer.Identity)))
            _children.Add(new(this, deployer));
    }

    public void Render(RenderContext context, RepositoryObjects objects)
    {
        var rendition = Rendition = new(context, Source.File.Checkout);
        var delivery = DeliveryIn(context, objects);

        IEnumerable<Manifest> Objects()
        {
            var rendered = (Deployer?.Render(rendition, objects) ?? Source.Render(rendition)).ToList();
            return Delivered(rendition.IsPartial ? Whole(rendered, rendition) : rendered, delivery, rendition);
        }

        // With no program to follow a resource, what it points at is still judged on its own.
        rendition.Run(
            Deployer?.Manifest.File ?? context.Names.Walked(Source.Location),
            Objects,
            excused: error => Deployer is not null && ExternalProgram.IsAbsence(error)
        );
        for (var index = 0; index < rendition.NotJudged.Count; index++)
            rendition.NotJudged[index] = Attributed(rendition.NotJudged[index], delivery);
    }

    /// <summary>The objects of a plain file that nothing needed earlier, which are not kept.</summary>
    public IEnumerable<Manifest> Stream(RenderContext context)
    {
        var rendition = Rendition = new(context, Source.File.Checkout);
        foreach (var manifest in Delivered(Source.Render(rendition), Source.DeliveryWith(context.Names), rendition))
        {
            if (Deployers.Of(manifest) is not null)
            {
                rendition.NotJudged.Add(
                    NotJudged.Of(manifest, Reasons.NotFollowed, "its group is not written plainly") with
                    {
                        Warns = true,
                    }
                );
            }

            yield return manifest;
        }
    }

    /// <summary>Ends it without rendering.</summary>
    public void Refuse(RenderContext context, string why)
    {
        var resource = Deployer!.Manifest;
        Rendition = new(context, Source.File.Checkout);
        Rendition.Run(resource.File, () => throw new InputException(resource.File, resource.Line, why));
    }

    /// <summary>What is left out of a GitOps resource is said of that resource.</summary>
    private NotJudged Attributed(NotJudged entry, Delivery delivery)
    {
        var isOfFile = entry.Reason is Reasons.OtherTool or Reasons.ValuesFile;
        if (Deployer?.Manifest is not { } resource || entry.Resource is not null || isOfFile)
            return entry with { Via = delivery.Via };
        return entry with { Resource = resource.InWords, Via = resource.Delivery?.Via };
    }

    private static List<Manifest> Whole(List<Manifest> objects, Rendition rendition)
    {
        List<NotJudged> incomplete = [];
        var whole = Incomplete.SetAside(
            objects,
            incomplete,
            Reasons.NotRendered,
            "is incomplete without what was left out"
        );
        rendition.NotJudged.AddRange(incomplete);
        return whole;
    }

    private static IEnumerable<Manifest> Delivered(
        IEnumerable<Manifest> objects,
        Delivery delivery,
        Rendition rendition
    ) =>
        objects.Select(manifest =>
        {
            manifest.Delivery = delivery;
            return Placeholders.Settle(manifest, rendition.NotJudged);
        });

    private Delivery DeliveryIn(RenderContext context, RepositoryObjects objects)
    {
        if (Deployer is null)
            return Source.DeliveryWith(context.Names);
        var delivery = new Delivery($"{Deployer.Manifest.Delivery!.Scope}{Deployer.Label.Replace('/', ' ')}/")
        {
            Via = $"{Deployer.Label} from {context.Names.Plain(Source.Location)}",
        };
        return Deployer.Deliver(delivery, context.Options, objects);
    }
}
