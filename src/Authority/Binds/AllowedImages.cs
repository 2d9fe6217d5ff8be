using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.ImageNames;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Authority.Binds;

internal sealed class AllowedImages(IEnumerable<ImagePattern> patterns) : Dimension("images")
{
    public static readonly DimensionType Type = new(
        "images",
        Shape.ListOf(ImagePattern.Shape) with { Maximum = Bind.LongestList },
        "Every image must match one of these: REPO, REPO:TAG, REPO@DIGEST or PREFIX/*.",
        value => new AllowedImages(value.Texts().Select(text => ImagePattern.Parse(text)!))
    );

    private readonly ImmutableArray<ImagePattern> _patterns = Widest(patterns, Covers);

    private bool AllowsAll => _patterns is [var only] && only.ToString() == "*";

    public override Dimension Intersect(Dimension other) =>
        new AllowedImages(Meet(_patterns, ((AllowedImages)other)._patterns, Covers));

    public override IEnumerable<BindFailure> Test(BindContext context)
    {
        var action = context.Action;
        if (action is { WaivedRule: not null, Images: null })
        {
            return Violated(
                $"The waiver is for containers of {Prose.List(_patterns)}, and this finding is not about a container."
            );
        }

        if (action.Images is { } named)
            return Test(named, context);
        var subject = context.Subject(out var failure);
        if ((failure ?? context.HidesWhatRuns) is { } obstacle)
            return Unenforceable(obstacle);

        // An autoscaler would serve whatever image another grant gives its target later. A dry run stores nothing, and
        // tools try a whole release that way before they create any of it.
        if (subject is null && context.Request is { DryRun: false } request && request.Kind == Kind.Autoscaler)
            return AllowsAll ? [] : Unenforceable($"{action.Resource.InWords} was not found; create it first");

        // Any other request that shows no image, such as a /scale whose target the host cannot see, starts no new one.
        if (subject is null)
            return [];
        var makesPods = context.Enforcer.Controllers.IsOwner(subject.Kind);
        if (makesPods && !subject.HasPods)
        {
            return Unenforceable(
                $"{subject.Kind} makes pods, and has no spec.template or other known template that shows their images"
            );
        }

        if (
            (makesPods || subject.HasPods)
            && !AllowsAll
            && StrayImages.Of(subject).Find(stray => !Allows(stray)) is { } unknown
        )
        {
            return Unenforceable($"{unknown.Path} may name another image, outside the containers");
        }

        return Test(subject.Images, context);
    }

    public override bool BoundsWhatRuns(BindContext context) => true;

    public override JsonNode ToJson() => _patterns.Select(pattern => pattern.ToString()).ToJsonArray();

    private static bool Covers(ImagePattern wide, ImagePattern narrow) => wide.Covers(narrow);

    private IEnumerable<BindFailure> Test(ImmutableArray<ImageUse> images, BindContext context)
    {
        if (images.All(Allows))
            return [];
        return images
            .Where(image => !Allows(image))
            .SelectMany(image =>
                Violated(
                    $"{context.Holder} may run only the images {Prose.List(_patterns)} here, and this uses {Describe(image)}.",
                    "use one of those images",
                    context.Action is { Object: null, Images: null } ? null : image.Path
                )
            );
    }

    private bool Allows(ImageUse image) =>
        image.Reference is { } reference && _patterns.Any(pattern => pattern.Matches(reference));

    private string Describe(ImageUse image) =>
        image.Reference switch
        {
            null => $"{Prose.Quote(image.Text)}, which is not an image name",
            { Tag: not null } tagged when _patterns.Any(pattern => pattern.Matches(tagged with { Digest = null })) =>
                $"{image.Text}, where the digest decides what runs and the tag does not",
            _ => image.Text,
        };
}
