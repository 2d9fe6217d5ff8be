namespace PolicyGate.Engine.Binds;

/// <summary>The ways in which a request can prove that it speaks for a grant's subject.</summary>
internal static class Channels
{
    public const string Kubernetes = "k8s-authn:v1";
    public const string Manifest = "manifest:v1";
    public const string GitHub = "github-oidc:v1";

    public static readonly ImmutableArray<string> Observable = [Kubernetes, Manifest, GitHub];

    /// <summary>The only one by which a subject can be proved.</summary>
    public static string Of(Did subject) =>
        subject.IsKey ? Manifest
        : subject.Typed.StartsWith(GitHubPresentation.FactPrefix, StringComparison.Ordinal) ? GitHub
        : Kubernetes;
}

internal sealed class Channel(IEnumerable<string> profiles) : Dimension("channel")
{
    public static readonly DimensionType Type = new(
        "channel",
        Shape.OneOrMany(Shape.Word),
        "The profile by which a request must come: k8s-authn:v1, manifest:v1 or github-oidc:v1.",
        value => new Channel(value.Texts())
    );

    private readonly ImmutableArray<string> _profiles = Sorted(profiles);

    public override Dimension Intersect(Dimension other) =>
        new Channel(_profiles.Intersect(((Channel)other)._profiles));

    public override IEnumerable<Breach> Test(Occasion occasion)
    {
        if (_profiles.Contains(occasion.Channel))
            return [];
        return _profiles.IsEmpty || _profiles.Any(Channels.Observable.Contains)
            ? Violated($"The grant's channel is {Prose.List(_profiles)}, and this request came by {occasion.Channel}.")
            : Unenforceable($"admission cannot observe {Prose.List(_profiles)}");
    }

    public override JsonNode ToJson() => OneOrMany(_profiles);
}
