using System.Text;
using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Presentations;
using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Peering.Consents;
using PolicyGate.Rules.DenyRules;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Engine.Snapshots;

/// <summary>Verified, indexed and immutable policy: all that a decision reads.</summary>
internal sealed class Snapshot : AuthoritySnapshot
{
    public static readonly Snapshot Empty = Build([]);

    private readonly Lazy<Digest> _digest;

    private Snapshot(
        TrustPolicy? policy,
        GrantIndex grants,
        RevocationIndex revocations,
        RuleIndex rules,
        ImagePolicyIndex images,
        ConsentIndex consents,
        IEnumerable<Rejection> rejections
    )
        : base(policy, grants, revocations)
    {
        (Rules, Images, Consents) = (rules, images, consents);
        Rejections = [.. rejections];
        _digest = new(TakeDigest);
    }

    /// <summary>The same for the same policy, grants, rules and bundles, in whatever order they came.</summary>
    public Digest Digest => _digest.Value;

    public RuleIndex Rules { get; }

    public ImagePolicyIndex Images { get; }

    public ConsentIndex Consents { get; }

    /// <summary>Documents that are well formed, but of no use beside the others.</summary>
    public ImmutableArray<Rejection> Rejections { get; }

    /// <summary>Whether there is anything to enforce.</summary>
    public bool HasPolicy => Policy is not null || !Rules.All.IsEmpty || !Images.All.IsEmpty;

    /// <summary>Every kind that is protected or that a rule matches.</summary>
    public IEnumerable<Kind> Kinds =>
        (Policy?.ProtectedKinds ?? []).Concat(Rules.All.SelectMany(rule => rule.Match.Kinds)).Concat(Images.Kinds);

    /// <param name="documents">Every document held now.</param>
    /// <param name="remembered">Bundles accepted earlier, which removing their documents must not undo.</param>
    /// <param name="consent">The same for consent.</param>
    /// <param name="fetched">The OIDC issuer's keys.</param>
    public static Snapshot Build(
        IReadOnlyCollection<PolicyDocument> documents,
        IEnumerable<AcceptedBundle>? remembered = null,
        ConsentMemory? consent = null,
        FetchedKeys? fetched = null
    )
    {
        List<Rejection> rejections = [];
        var policies = documents.OfType<TrustPolicy>().ToList();
        var policy = policies.FirstOrDefault();
        rejections.AddRange(
            from other in policies
            where other.SpecDigest != policy!.SpecDigest
            select new Rejection(other, new(FieldPath.Root, "there is another, different TrustPolicy; keep one"))
        );

        // A host that polls keeps these to itself. Anywhere else, passing over one would ignore its revocations.
        rejections.AddRange(
            documents
                .OfType<PolledBundle>()
                .Select(bundle => new Rejection(
                    bundle,
                    new(
                        FieldPath.Of("spec", "url"),
                        "only the operator polls a URL; use the bundle that it serves, or policygate export"
                    )
                ))
        );

        var revocations = new RevocationIndex(policy, documents.OfType<SignedBundle>(), remembered ?? [], rejections);
        var images = new ImagePolicyIndex(documents.OfType<ImagePolicy>(), rejections);
        var consents = new ConsentIndex(
            policy,
            revocations,
            documents.OfType<Consent>(),
            consent ?? ConsentMemory.None,
            rejections
        );
        return new(
            policy,
            new([.. documents.OfType<Grant>()]),
            revocations,
            new(documents.OfType<DenyRule>(), rejections),
            images,
            consents,
            rejections
        )
        {
            FetchedKeys = fetched,
        };
    }

    /// <summary>
    /// The bundles that must outlive their documents. A stranger's do not, or anyone could fill the store.
    /// </summary>
    /// <param name="now">The time.</param>
    /// <param name="stored">Issuers that have a stored bundle. One that has lost its authority may get it back.</param>
    public IEnumerable<AcceptedBundle> BundlesToRemember(DateTimeOffset now, IReadOnlySet<string>? stored = null)
    {
        var keys = new KeysWithAuthority(this, now);
        return Revocations
            .Current(now)
            .Where(bundle =>
                stored?.Contains(bundle.Content.Issuer) == true || !keys.IsStranger(bundle.Content.Issuer)
            );
    }

    /// <summary>The tenant that a namespace belongs to, as rules see it.</summary>
    public Tenant TenantOf(string space, DateTimeOffset now)
    {
        var tenant = Consents.TenantOf(space);
        return new(tenant, Consents.PhaseOf(tenant, now).ToString());
    }

    /// <summary>Of the sorted parts, a line each.</summary>
    private Digest TakeDigest()
    {
        var parts = Parts();
        Array.Sort(parts, string.CompareOrdinal);
        var text = new byte[parts.Sum(part => Encoding.UTF8.GetByteCount(part) + 1)];
        var length = 0;
        foreach (var part in parts)
        {
            length += Encoding.UTF8.GetBytes(part, text.AsSpan(length));
            text[length++] = (byte)'\n';
        }

        return Digest.Of(text.AsSpan(..^1));
    }

    private string[] Parts() =>
        [
            $"policy {Policy?.SpecDigest}",
            .. Grants.All.Select(grant => grant.SignedDigest),
            .. Rules.All.Select(rule => $"rule {rule.Name} {rule.Digest}"),
            .. Images.All.Select(images => $"images {images.Name} {images.Digest}"),
            .. Consents.All.Select(consent => $"consent {consent.Proof}"),
            .. Consents.RevokedThrough.Select(mark => $"revoked {mark.Key} {mark.Value.UtcTicks}"),
            .. Revocations.All.Select(bundle => $"bundle {bundle.Content.Digest}"),
        ];
}
