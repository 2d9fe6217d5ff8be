using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Authority.Binds;

/// <summary>A digest pins the content or an image. Other text is only carried along. Every link's purpose holds.</summary>
internal sealed class Purpose(IEnumerable<string> purposes) : Dimension("purpose")
{
    public static readonly DimensionType Type = new(
        "purpose",
        Shape.Word,
        "Why it was issued. A digest must be the content digest or an image's.",
        value => new Purpose(value.Texts())
    );

    public ImmutableArray<string> Values { get; } = Sorted(purposes);

    public static bool LooksLikeDigest(string purpose) =>
        purpose.StartsWith(Digest.Prefix, StringComparison.OrdinalIgnoreCase);

    public override Dimension Intersect(Dimension other) => new Purpose(Values.Concat(((Purpose)other).Values));

    public override IEnumerable<BindFailure> Test(BindContext context) =>
        Values.Where(LooksLikeDigest).SelectMany(value => Test(value, context));

    public override bool BoundsWhatRuns(BindContext context) => true;

    public override JsonNode ToJson() => OneOrMany(Values);

    private BindFailure[] Test(string value, BindContext context)
    {
        // A mistyped digest must not pass as harmless text.
        if (Digest.Parse(value) is not { } digest)
            return Unenforceable($"{Prose.Quote(value)} is not a whole digest");
        if (context.Subject(out var failure) is not { } subject)
            return Unenforceable(failure ?? "the request does not show its content");
        if (context.HidesWhatRuns is { } obstacle)
            return Unenforceable(obstacle);
        if (subject.Images.Any(image => image.Reference?.Digest == value))
            return [];

        // An object that the request does not carry stays as it is stored.
        var stored = context.Action.Object is null ? subject : context.Request.Stored;
        var forms = CarriedFields.AsFilesMayHave(subject, stored);
        if (
            forms.Exists(form => ObjectContent.DigestOf(form) == digest)
            || forms.Exists(form => form.ContentDigest == digest) && UnsignedAnnotations.Refused(subject, stored) is []
        )
        {
            return [];
        }

        var actual = ObjectContent.DigestOf(subject);
        return Violated(
            $"The grant's purpose is {digest}. The content digest is {actual}, and no image has that digest.",
            "deploy exactly what the grant was issued for"
        );
    }
}
