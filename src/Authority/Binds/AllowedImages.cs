using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.ImageNames;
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

        if (action.Images is not { } images)
        {
            var subject = context.Subject(out var failure);
            if (failure is not null)
                return Unenforceable(failure);
            if (subject is { HasPods: false } && context.Enforcer.Controllers.IsOwner(subject.Kind))
                return Unenforceable($"{subject.Kind} makes pods, and has no spec.template that shows their images");

            // A request that shows no image, such as a /scale whose target the host cannot see, starts no new one.
            images = subject?.Images ?? [];
        }

        if (images.All(Allows))
            return [];
        return images
            .Where(image => !Allows(image))
            .SelectMany(image =>
                Violated(
                    $"{context.Holder} may run only the images {Prose.List(_patterns)} here, and this uses {Describe(image)}.",
                    "use one of those images",
                    action.Object is null && action.Images is null ? null : image.Path
                )
            );
    }

    public override JsonNode ToJson() => _patterns.Select(pattern => pattern.ToString()).ToJsonArray();

    private static bool Covers(ImagePattern wide, ImagePattern narrow) => wide.Covers(narrow);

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
