using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.ImageNames;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Rules.ImagePolicies;

/// <summary>Who must have signed some images, and what they must have attested.</summary>
internal sealed class ImagePolicy : PolicyDocument
{
    private const int MostParts = 100;

    public static readonly DocumentType Type = new(
        "ImagePolicy",
        "Who must have signed some images, and what they must have attested.",
        Shape.Record(
            Shape.Text.Optional("description", "What the policy is for."),
            Shape.ListOf(ImageCoverage.Shape, minimum: 1).Required("images", "What it covers: REPO, PREFIX/* or *."),
            (Shape.ListOf(ImageAuthority.Shape, minimum: 1) with { Maximum = MostParts }).Required(
                "authorities",
                "Who may sign. Any one suffices."
            ),
            (Shape.ListOf(Attestation.Shape) with { Maximum = MostParts }).Optional(
                "attestations",
                "Statements that an authority must have signed, in place of a signature."
            ),
            RootSource.Shape.Optional("trustedRoot", "For keyless authorities. The default is public Sigstore's."),
            Shape.Flag.Optional("requireDigest", "Whether an image must be named by digest. The default is true."),
            Shape
                .ListOf(Shape.Checked(host => IsRegistry(host) ? null : "expected HOST or HOST:PORT"))
                .Optional("insecureRegistries", "Registries that are read over plain HTTP."),
            Shape
                .ListOf(Shape.Checked(BuiltInKinds.Problem))
                .Optional("kinds", "Custom kinds with a spec.template to intercept, beside Pods and workloads."),
            Shape.Choice(Enum.GetNames<Enforcement>()).Optional("enforcement", "The default is Deny.")
        ),
        (source, problems) =>
            problems.Count == 0 && new ImagePolicy(source, problems) is var policy && problems.Count == 0
                ? new(policy, problems)
                : new(null, problems)
    );

    private ImagePolicy(JsonElement source, List<Problem> problems)
        : base(source)
    {
        var spec = source.At("spec");
        Digest = Digest.Of(CanonicalJson.Of(spec));
        Images = [.. spec.At("images").Texts().Select(ImageCoverage.Normalise).Distinct()];
        Authorities = [.. spec.At("authorities").Items().Select(ImageAuthority.Read)];
        Attestations =
        [
            .. from entry in Located.Items(spec.At("attestations"), Spec["attestations"])
            select Attestation.Read(entry, problems),
        ];
        Root = Authorities.OfType<KeylessAuthority>().Any() ? RootSource.Read(spec.At("trustedRoot")) : null;
        RequiresDigest = spec.At("requireDigest").ValueKind != JsonValueKind.False;
        InsecureRegistries = spec.At("insecureRegistries").Texts();
        Kinds = [.. Kind.Workloads.Union(spec.At("kinds").Texts().Select(kind => BuiltInKinds.Parse(kind)!.Value))];
        Enforcement = spec.Text("enforcement") is { } level ? Enum.Parse<Enforcement>(level) : Enforcement.Deny;
    }

    /// <summary>The digest of its spec.</summary>
    public Digest Digest { get; }

    /// <summary>Its patterns, as <see cref="ImageCoverage"/> spells them.</summary>
    public ImmutableArray<string> Images { get; }

    public ImmutableArray<ImageAuthority> Authorities { get; }

    public ImmutableArray<Attestation> Attestations { get; }

    /// <summary>Null if every authority is a key, which needs none.</summary>
    public RootSource? Root { get; }

    public bool RequiresDigest { get; }

    public ImmutableArray<string> InsecureRegistries { get; }

    /// <summary>The kinds to intercept. Any other object with a pod template is checked too, if it is seen.</summary>
    public ImmutableArray<Kind> Kinds { get; }

    public Enforcement Enforcement { get; }

    public static bool IsRegistry(string host) => !host.Contains('/') && ImageReference.Prefix(host) == host + "/";

    public bool IsInsecure(ImageReference image) => InsecureRegistries.Contains(ImageCoverage.RegistryOf(image));
}
