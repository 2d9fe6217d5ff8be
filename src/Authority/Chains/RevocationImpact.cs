using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Signatures;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Authority.Chains;

/// <summary>Whether the authority under which something was once admitted has been revoked since.</summary>
/// <param name="snapshot">The policy now.</param>
/// <param name="now">The time.</param>
/// <param name="requester">Who used the authority.</param>
/// <param name="presentation">The id of the presentation through which they did, if any.</param>
internal sealed class RevocationImpact(
    AuthoritySnapshot snapshot,
    DateTimeOffset now,
    Requester requester,
    string? presentation
)
{
    private readonly RevocationView _revocations = snapshot.Revocations.At(now);

    private IEnumerable<BundleContent> Authoritative => snapshot.Revocations.Authoritative(now);

    /// <param name="links">The chain that was used, root first. Its documents may have gone.</param>
    /// <param name="verb">The action that it allowed.</param>
    public Finding? Of(IEnumerable<UsedLink> links, Verb? verb) =>
        links
            .Select(
                (link, depth) =>
                    snapshot.Grants.Find(link.Ref) is { Defect: null } grant
                        ? OfHeld(grant, verb)
                        : OfGone(link, depth == 0 && link.Issuer is null ? AnchorKeys() : link.Cosigners, verb)
            )
            .FirstOrDefault(revocation => revocation is not null)
        ?? (presentation is null ? null : Find("The presentation", Authoritative, [presentation], [], verb));

    private Finding? OfHeld(Grant grant, Verb? verb)
    {
        if (_revocations.Against(grant, verb, requester) is { } revoked)
            return revoked.ToFinding();
        if (grant.Claim.Parent is not null || verb is null)
            return null;

        // A root also falls with a cosigner whom its anchor's threshold needs.
        var failure = ChainValidator.Of(snapshot, grant, now, verb, grant.Resource!).Failure;
        return failure?.Code == Codes.Revoked ? failure : null;
    }

    /// <summary>Where the receipt does not name the issuer, any issuer's bundle may be the one that counts.</summary>
    private Finding? OfGone(UsedLink link, IEnumerable<Did> signers, Verb? verb)
    {
        var issuers = link.Issuer is { } issuer
            ? [issuer.ToString()]
            : snapshot.Revocations.All.Select(bundle => bundle.Content.Issuer).Distinct();
        List<BundleContent> bundles = [.. Authoritative.Union(issuers.SelectMany(InForce))];
        return Find($"Grant {link.Ref.Short}", bundles, link.Tokens, [], verb)
            ?? Find($"A party to grant {link.Ref.Short}", bundles, [], link.Parties.Concat(signers), verb)
            ?? Find($"The requester {requester}", bundles, [], requester.Own, verb);
    }

    private Finding? Find(
        string what,
        IEnumerable<BundleContent> bundles,
        IEnumerable<string> tokens,
        IEnumerable<Did> parties,
        Verb? verb
    ) =>
        (
            from bundle in bundles
            from entry in tokens.SelectMany(bundle.OfToken).Concat(parties.SelectMany(party => Naming(party, bundle)))
            where entry.Applies(now, verb)
            select new Revoked(what, entry, bundle).ToFinding()
        ).FirstOrDefault();

    private static IEnumerable<Revocation> Naming(Did party, BundleContent bundle) =>
        bundle
            .OfPrincipal(party)
            .Concat(bundle.RevokesKeys && VerifyingKey.Of(party) is { } key ? bundle.OfKey(key) : []);

    private IEnumerable<Did> AnchorKeys() => snapshot.Policy?.Anchors.SelectMany(anchor => anchor.Keys) ?? [];

    private IEnumerable<BundleContent> InForce(string issuer) =>
        snapshot.Revocations.InForce(issuer, now).Bundles.Select(bundle => bundle.Content);
}

/// <summary>The names by which a grant can be revoked, as far as a receipt has them.</summary>
internal sealed record UsedLink(Digest Ref, string? Id, Did? Issuer, Did? Subject, ImmutableArray<Did> Cosigners)
{
    public IEnumerable<string> Tokens => Id is null ? [Ref.ToString()] : [Ref.ToString(), Id];

    public IEnumerable<Did> Parties => new[] { Issuer, Subject }.OfType<Did>();
}
