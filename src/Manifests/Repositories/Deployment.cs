using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.GitOps;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Repositories;

/// <summary>What a source gives, or what one GitOps resource that comes of it deploys.</summary>
internal sealed class Deployment
{
    private readonly Deployment? _parent;
    private readonly OrderedDictionary<string, Deployment> _children = [];

    public Deployment(Source source) => Source = source;

    private Deployment(Deployment parent, Deployer deployer) =>
        (Source, Deployer, _parent) = (parent.Source, deployer, parent);

    /// <summary>Where it all starts.</summary>
    public Source Source { get; }

    /// <summary>Null for the source itself.</summary>
    public Deployer? Deployer { get; }

    public int Depth => _parent is null ? 0 : _parent.Depth + 1;

    /// <summary>Null until it is rendered.</summary>
    public Rendition? Rendition { get; private set; }

    public IEnumerable<Deployment> WithDescendants =>
        _children.Values.SelectMany(child => child.WithDescendants).Prepend(this);

    /// <summary>The files that it and its descendants deploy, other than the source's own.</summary>
    public IEnumerable<string> Covered =>
        from each in WithDescendants
        where each.Rendition is { HasFailed: false }
        from file in each.Rendition!.Used.Keys
        where each.Deployer is not null || file != Source.File.Target
        select file;

    /// <summary>Adds a GitOps resource among its objects. One that comes round again unchanged is a cycle, and ends here.</summary>
    public void Follow(Deployer deployer)
    {
        var (identity, above) = (deployer.Identity, this);
        while (above is not null && !above._children.ContainsKey(identity))
            above = above._parent;
        if (above is null)
            _children[identity] = new(this, deployer);
    }

    public void Render(RenderContext context, RepositoryObjects objects)
    {
        var rendition = Rendition = new(context, Source.File.Checkout);
        var delivery = DeliveryIn(context, objects);

        // With no program to follow a resource, what it points at is still judged on its own.
        rendition.Run(
            Deployer?.Manifest.File ?? context.Names.Walked(Source.Location),
            () =>
                Delivered(
                    Whole([.. Deployer?.Render(rendition, objects) ?? Source.Render(rendition)], rendition),
                    delivery,
                    rendition
                ),
            excused: error => Deployer is not null && ExternalProgram.IsAbsence(error)
        );
        for (var index = 0; index < rendition.NotJudged.Count; index++)
        {
            // What is left out of a GitOps resource is said of that resource.
            var entry = rendition.NotJudged[index];
            rendition.NotJudged[index] =
                entry is { Resource: null, Reason: not (Reasons.OtherTool or Reasons.ValuesFile) }
                && Deployer?.Manifest is { } resource
                    ? entry with
                    {
                        Resource = resource.InWords,
                        Via = resource.Delivery?.Via,
                    }
                    : entry with
                    {
                        Via = entry.Via ?? delivery.Via,
                    };
        }
    }

    /// <summary>The objects of a plain file that nothing needed earlier, which are not kept.</summary>
    public IEnumerable<Manifest> Stream(RenderContext context)
    {
        var rendition = Rendition = new(context, Source.File.Checkout);
        foreach (var manifest in Delivered(Source.Render(rendition), Source.DeliveryWith(context.Names), rendition))
        {
            if (Deployers.Of(manifest) is not null && RepositoryObjects.NameOf(manifest) != "")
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

    private static List<Manifest> Whole(List<Manifest> objects, Rendition rendition)
    {
        if (!rendition.IsPartial)
            return objects;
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
