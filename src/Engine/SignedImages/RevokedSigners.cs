using PolicyGate.Authority.Revocations;
using PolicyGate.Formats.Identity;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Engine.SignedImages;

/// <summary>Which signers are revoked at one moment. Only the TrustPolicy's listed authorities can revoke one.</summary>
internal sealed class RevokedSigners(RevocationIndex index, DateTimeOffset now)
{
    private readonly List<BundleContent> _bundles =
    [
        .. from authority in index.Authorities
        from accepted in index.InForce(authority.Issuer, now).Bundles
        select accepted.Content,
    ];

    public Revoked? Against(ImageSigner signer) =>
        (
            from bundle in _bundles
            from entry in EntriesOf(bundle, signer)
            where entry.Applies(now, null)
            select new Revoked(signer.ToString(), entry, bundle)
        ).FirstOrDefault();

    /// <summary>A revoked signer that the authority stands for, if there is one.</summary>
    public Revoked? Within(ImageAuthority authority)
    {
        if (authority is not KeylessAuthority keyless)
            return Against(new KeySigner((ImageKey)authority));
        var subjects = keyless.Subject is { } only ? [only] : _bundles.SelectMany(bundle => bundle.UserNames);
        return subjects
            .Where(keyless.Names)
            .Select(subject => Against(new KeylessSigner(keyless.Issuer, subject)))
            .FirstOrDefault(revoked => revoked is not null);
    }

    /// <summary>The revocation of a policy's first authority, if nobody at all is left who could sign for it.</summary>
    public Revoked? AgainstAll(ImagePolicy policy) =>
        policy.Authorities.All(each => each is not KeylessAuthority { Subject: null } && Within(each) is not null)
            ? Within(policy.Authorities[0])
            : null;

    private static IEnumerable<Revocation> EntriesOf(BundleContent bundle, ImageSigner signer) =>
        signer is KeySigner key
            ? key.Key.Names.SelectMany(bundle.OfKeyName)
            : Did.OfUserName(((KeylessSigner)signer).Subject).SelectMany(bundle.OfPrincipal);
}
