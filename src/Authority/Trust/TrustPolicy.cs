using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Presentations;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Selectors;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Authority.Trust;

/// <summary>Where a grant is needed, and whose grants and revocations count.</summary>
internal sealed class TrustPolicy : PolicyDocument
{
    public const string OnlyName = "default";
    public const int DeepestDelegation = 16;

    public static readonly DocumentType Type = new(
        "TrustPolicy",
        "Where a grant is needed, and whose grants and revocations count. There is one, named default.",
        Shape.Record(
            Shape
                .Checked(name =>
                    Segment.Parse(name) is { IsPrefix: false } ? null : "a cluster's name has no space, / or *"
                )
                .Required("cluster", "This cluster's name in resources. The enforcer is did:k8s:cluster:NAME."),
            Shape.Word.Optional("region", "The region that geofence binds are compared with."),
            Shape
                .Choice(Enum.GetNames<Enforcement>())
                .Optional("enforcement", "Deny by default. Warn and Audit admit, and report what Deny would refuse."),
            Shape.ListOf(Protection.Shape).Optional("protect", "Where a grant is needed."),
            Shape.ListOf(Anchor.Shape).Optional("anchors", "Who may issue root grants."),
            (Shape.MapOf(Shape.ListOf(Shape.Choice(Bind.Names))) with { Keys = Shape.Choice(Verb.Names) }).Optional(
                "requiredBinds",
                "For each action, the dimensions that a chain must bind."
            ),
            Shape
                .Whole(0, DeepestDelegation)
                .Optional("maxDelegationDepth", "The most hops below a root grant. The default is 4."),
            Shape
                .Whole(0, 3600)
                .Optional("clockSkewSeconds", "Forgives an early nbf or iat, never a late exp. The default is 30."),
            Shape
                .Choice("Linked", "Complete")
                .Optional(
                    "sigchain",
                    "Linked, the default, checks the claims that are held. Complete demands every predecessor."
                ),
            (Shape.ListOf(RevocationAuthority.Shape) with { Check = RevocationAuthority.FindRepeat }).Optional(
                "revocation",
                "Whose revocation bundles count."
            ),
            Exemptions.Shape.Optional("exempt", "Requests that are always allowed."),
            Shape
                .ListOf(Controllers.Shape)
                .Optional("controllers", "Controllers whose writes need no grant, because their owners do."),
            Shape
                .ListOf(Shape.Word)
                .Optional("schedulers", "The exact user names that may bind pods, beside system:kube-scheduler."),
            GitHubIssuer.Shape.Optional(
                "github",
                "Lets GitHub workflows approve manifests with OIDC tokens. {} is github.com."
            ),
            Tenants.Shape.Optional(
                "tenants",
                "Groups of namespaces that consent as one. Any other namespace is its own tenant."
            ),
            ConsentKeys.Shape.Optional("consent", "Whose consent counts."),
            NodeAddress.Shape.Optional("federation", "Makes this cluster's operator a node that can have peers."),
            Shape.Word.Optional(
                "sourceAddressExtra",
                "The userInfo.extra key that holds the caller's address, for net binds."
            )
        ),
        Read
    );

    private readonly FrozenDictionary<Verb, ImmutableArray<string>> _requiredBinds;

    private TrustPolicy(JsonElement source)
        : base(source)
    {
        var spec = source.At("spec");
        SpecDigest = Digest.Of(CanonicalJson.Of(spec));
        Cluster = spec.Text("cluster")!;
        Enforcer = Did.Cluster(Cluster);
        Region = spec.Text("region");
        Enforcement = Enum.Parse<Enforcement>(spec.Text("enforcement") ?? nameof(Enforcement.Deny));
        Controllers = new(spec.At("controllers"), spec.At("schedulers"));
        Protections = [.. spec.At("protect").Items().Select(entry => new Protection(entry, Controllers))];
        Anchors = [.. spec.At("anchors").Items().Select(entry => new Anchor(entry))];
        MaxDelegationDepth = spec.At("maxDelegationDepth").Whole() ?? 4;
        ClockSkew = spec.At("clockSkewSeconds").Whole() ?? 30;
        DemandsCompleteSigchains = spec.Text("sigchain") == "Complete";
        RevocationAuthorities = [.. spec.At("revocation").Items().Select(RevocationAuthority.Read)];
        Exempt = new(spec.At("exempt"));
        SourceAddressExtra = spec.Text("sourceAddressExtra");
        Settings = new(Cluster, Region, ClockSkew, SourceAddressExtra, Controllers);
        GitHub = GitHubIssuer.Read(spec.At("github"));
        Tenants = new(spec.At("tenants"));
        ConsentKeys = new(spec.At("consent"));
        Node = NodeAddress.Read(spec.At("federation"), Enforcer);
        _requiredBinds = Verb.All.ToFrozenDictionary(
            verb => verb,
            verb =>
                verb.RequiredBinds.Union(
                        spec.At("requiredBinds")
                            .Members()
                            .Where(entry => Verb.Find(entry.Name)!.Covers(verb))
                            .SelectMany(entry => entry.Value.Texts())
                    )
                    .ToImmutableArray()
        );
    }

    public Digest SpecDigest { get; }

    public string Cluster { get; }

    public Did Enforcer { get; }

    public EnforcerSettings Settings { get; }

    public string? Region { get; }

    public Enforcement Enforcement { get; }

    public ImmutableArray<Protection> Protections { get; }

    public ImmutableArray<Anchor> Anchors { get; }

    public Controllers Controllers { get; }

    public long MaxDelegationDepth { get; }

    public long ClockSkew { get; }

    public bool DemandsCompleteSigchains { get; }

    public ImmutableArray<RevocationAuthority> RevocationAuthorities { get; }

    public Exemptions Exempt { get; }

    public IEnumerable<string> ExemptUsers => Exempt.Users.Select(user => user.ToString());

    public string? SourceAddressExtra { get; }

    /// <summary>Null while no OIDC token counts.</summary>
    public GitHubIssuer? GitHub { get; }

    public Tenants Tenants { get; }

    public ConsentKeys ConsentKeys { get; }

    /// <summary>Null while federation is off.</summary>
    public NodeAddress? Node { get; }

    /// <summary>Every kind that is protected somewhere.</summary>
    public IEnumerable<Kind> ProtectedKinds => Protections.SelectMany(protection => protection.Kinds);

    /// <summary>The dimensions that the action registry and this policy demand.</summary>
    public ImmutableArray<string> RequiredBinds(Verb verb) => _requiredBinds[verb];

    /// <summary>False if nothing in the namespace needs a grant, whatever its labels are.</summary>
    public bool MayProtect(string space) =>
        !Exempt.CoversNamespace(space)
        && Protections.Any(protection => protection.Namespaces.Holds(space, null) != Membership.Out);

    /// <summary>How the request's objects are to be read.</summary>
    public Conventions ConventionsFor(Request request, IObjectFacts facts)
    {
        List<string>? listed = null;
        foreach (var protection in Protections)
        {
            if (
                !protection.Annotations.IsEmpty
                && protection.Concerns(request)
                && protection.Namespaces.Holds(request.Namespace, facts) != Membership.Out
            )
            {
                (listed ??= []).AddRange(protection.Annotations.Patterns);
            }
        }

        return listed is null ? Controllers.Conventions : Controllers.Conventions with { Annotations = new(listed) };
    }

    public bool Exempts(Request request) => Exempt.Covers(request);

    private static ParsedDocument Read(JsonElement source, List<Problem> problems)
    {
        if (source.At("metadata").Text("name") is not (null or OnlyName))
            problems.Add(new(FieldPath.Of("metadata", "name"), $"the TrustPolicy must be named {OnlyName}"));
        return ParsedDocument.Of(problems, () => new TrustPolicy(source));
    }
}
