using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Peering.Peers;

internal sealed record SharedBundle(SignedBundle Bundle, FactScopes Scopes)
{
    public BundleContent Content => Bundle.Content;
}

/// <summary>How far revocations must go, so that they reach every peer that has what they revoke.</summary>
internal static class BundleSharing
{
    /// <summary>No scope includes another, and one bundle may revoke grants of several.</summary>
    public const string MoreScopesLabel = PolicyDocument.Group + "/more-scopes";

    public static FactScopes ScopesIn(JsonElement labels) =>
        Scoping.Parse(labels.Text(PolicyDocument.ScopeLabel)) is var first && first == FactScopes.Local
            ? first
            : first | Parse(labels.Text(MoreScopesLabel));

    public static void Label(JsonObject labels, FactScopes scopes)
    {
        var widest = Each(scopes).LastOrDefault();
        labels[PolicyDocument.ScopeLabel] = Scoping.NameOf(widest);
        labels.Remove(MoreScopesLabel);
        if (scopes != widest)
            labels[MoreScopesLabel] = Format(scopes & ~widest);
    }

    public static IEnumerable<FactScopes> Each(FactScopes scopes) => Scoping.NamesOf(scopes).Select(Scoping.Parse);

    public static string Format(FactScopes scopes) => string.Join('.', Scoping.NamesOf(scopes));

    public static FactScopes Parse(string? text) => Union((text ?? "").Split('.').Select(Scoping.Parse));

    public static FactScopes Union(IEnumerable<FactScopes> scopes) =>
        scopes.Aggregate(FactScopes.Local, (all, scope) => all | scope);

    /// <summary>The shared grants that a bundle revokes, for anyone, and that go where it does not.</summary>
    public static IEnumerable<(Grant Grant, FactScopes Scope)> OutOfReach(
        SharedBundle bundle,
        IEnumerable<(Grant Grant, FactScopes Scope)> shared,
        AuthoritySnapshot snapshot,
        DateTimeOffset now
    )
    {
        var (content, isListed) = (bundle.Content, snapshot.Revocations.Lists(bundle.Content.Issuer));
        var namesUsers = content.UserNames.Any();
        bool Names(Grant link) =>
            (isListed || snapshot.Policy is null || link.Claim.Issuer.ToString() == content.Issuer)
            && link.Signers.Append(VerifyingKey.Of(link.Claim.Subject))
                .OfType<VerifyingKey>()
                .SelectMany(content.OfKey)
                .Concat(content.OfToken(link.Ref.ToString()))
                .Concat(content.OfToken(link.Claim.Id))
                .Concat(content.OfPrincipal(link.Claim.Issuer))
                .Concat(content.OfPrincipal(link.Claim.Subject))
                .Any(entry => entry.Until > now);

        // A revoked user may be in any group, and may deploy what any key approved.
        return
            from each in shared
            where (each.Scope & ~bundle.Scopes) != 0 && each.Grant.Defect is null
            where each.Grant.Claim.Expires > now.ToUnixTimeSeconds()
            where
                isListed && namesUsers && each.Grant.Claim.Subject.UserName is null
                || Delegation.Trace(snapshot.Grants, each.Grant, TrustPolicy.DeepestDelegation).Chain!.Links.Any(Names)
            select each;
    }

    /// <summary>
    /// What peers are served. A bundle in force whose resource was reverted or deleted goes on with the scopes that it
    /// had, and takes the place of the older one.
    /// </summary>
    /// <param name="resources">The bundles that resources hold. A received one has no scopes of ours.</param>
    /// <param name="servedBefore">The scopes in which each bundle was last served.</param>
    /// <param name="snapshot">The policy.</param>
    /// <param name="now">The time.</param>
    public static List<SharedBundle> Served(
        IReadOnlyCollection<SharedBundle> resources,
        IReadOnlyDictionary<Digest, FactScopes> servedBefore,
        AuthoritySnapshot snapshot,
        DateTimeOffset now
    )
    {
        var holding = resources.ToLookup(each => each.Content.Digest, each => each.Scopes);
        var verified = resources
            .Where(each => each.Scopes != FactScopes.Local)
            .Where(each => AcceptedBundle.Verify(each.Bundle, snapshot.Policy) is not null)
            .ToLookup(each => each.Content.Issuer);
        List<SharedBundle> current =
        [
            .. from held in snapshot.Revocations.Current(now)
            let digest = held.Content.Digest
            let scopes = holding.Contains(digest)
                ? Union(holding[digest])
                : servedBefore.GetValueOrDefault(digest)
                    | Union(verified[held.Content.Issuer].Select(each => each.Scopes))
            where scopes != FactScopes.Local
            select new SharedBundle(held.Bundle, scopes),
        ];

        // Where the one in force may not go, an older one is better than none.
        var covered = current.ToLookup(each => each.Content.Issuer, each => each.Scopes);
        return
        [
            .. current,
            .. verified
                .SelectMany(same => same.Select(each => each with { Scopes = each.Scopes & ~Union(covered[same.Key]) }))
                .Where(each => each.Scopes != FactScopes.Local),
        ];
    }
}
