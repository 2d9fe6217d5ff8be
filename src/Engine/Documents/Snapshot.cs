namespace PolicyGate.Engine.Documents;

/// <summary>Verified, indexed and immutable policy: all that a decision reads.</summary>
internal sealed class Snapshot
{
    public static readonly Snapshot Empty = Build([]);

    private Snapshot(TrustPolicy? policy, GrantIndex grants, RevocationIndex revocations, RuleIndex rules, IEnumerable<Rejection> rejections)
    {
        (Policy, Grants, Revocations, Rules) = (policy, grants, revocations, rules);
        Rejections = [.. rejections];
    }

    public TrustPolicy? Policy { get; }

    public GrantIndex Grants { get; }

    public RevocationIndex Revocations { get; }

    public RuleIndex Rules { get; }

    /// <summary>Documents that are well formed, but of no use beside the others.</summary>
    public ImmutableArray<Rejection> Rejections { get; }

    /// <summary>Whether there is anything to enforce.</summary>
    public bool HasPolicy => Policy is not null || !Rules.All.IsEmpty;

    /// <summary>Every kind that is protected or that a rule matches.</summary>
    public IEnumerable<Kind> Kinds => (Policy?.ProtectedKinds ?? []).Concat(Rules.All.SelectMany(rule => rule.Match.Kinds));

    /// <param name="documents">Every document held now.</param>
    /// <param name="remembered">Bundles accepted earlier, which removing their documents must not undo.</param>
    public static Snapshot Build(IReadOnlyCollection<PolicyDocument> documents, IEnumerable<AcceptedBundle>? remembered = null)
    {
        List<Rejection> rejections = [];
        var policies = documents.OfType<TrustPolicy>().ToList();
        var policy = policies.FirstOrDefault();
        rejections.AddRange(
            from other in policies
            where other.SpecDigest != policy!.SpecDigest
            select new Rejection(other, new(FieldPath.Root, "there is another, different TrustPolicy; keep one")));

        var revocations = new RevocationIndex(policy, documents.OfType<SignedBundle>(), remembered ?? [], rejections);
        return new(policy, new(documents.OfType<Grant>()), revocations, new(documents.OfType<DenyRule>(), rejections), rejections);
    }
}

internal sealed record Rejection(PolicyDocument Document, Problem Problem);
