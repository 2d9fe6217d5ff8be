using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Presentations;
using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Authority.Revocations;

/// <summary>
/// What is revoked at one moment. A listed authority may revoke anything. Any other key's bundle counts only
/// for the grants which that key issued.
/// </summary>
internal sealed class RevocationView
{
    private readonly RevocationIndex _index;
    private readonly DateTimeOffset _now;
    private readonly List<BundleContent> _authoritative = [];

    public RevocationView(RevocationIndex index, DateTimeOffset now)
    {
        (_index, _now) = (index, now);
        foreach (var authority in index.Authorities)
        {
            var inForce = index.InForce(authority.Issuer, now);
            foreach (var bundle in inForce.Bundles)
                _authoritative.Add(bundle.Content);
            if (authority.Required && inForce.FreshUntil <= now)
                Stale ??= (authority, inForce);
        }
    }

    /// <summary>A required authority that has no fresh bundle.</summary>
    public (RevocationAuthority Authority, InForce InForce)? Stale { get; }

    /// <summary>Why a well-formed link does not count for this action, or for any if none is given.</summary>
    /// <param name="link">The grant.</param>
    /// <param name="verb">The action asked for.</param>
    /// <param name="requester">Who is using it, who may be revoked too.</param>
    public Revoked? Against(Grant link, Verb? verb = null, Requester? requester = null)
    {
        foreach (var bundle in _authoritative)
        {
            if (Against(bundle, link, verb, requester) is { } revoked)
                return revoked;
        }

        foreach (var own in _index.InForce(link.Claim.Issuer.ToString(), _now).Bundles)
        {
            if (Against(own.Content, link, verb, requester) is { } revoked)
                return revoked;
        }

        return null;
    }

    /// <summary>Why a key's signatures do not count.</summary>
    public Revoked? Against(VerifyingKey key)
    {
        foreach (var bundle in _authoritative)
        {
            var entry =
                Applying(bundle.OfKey(key), null)
                ?? (key.Did is { } did ? Applying(bundle.OfPrincipal(did), null) : null);
            if (entry is not null)
                return new($"The key {key.Id}", entry, bundle);
        }

        return null;
    }

    /// <summary>For a grant that is known only by its grant_ref.</summary>
    public Revoked? Against(Digest grantRef, Verb? verb) =>
        OfToken($"Grant {grantRef.Short}", grantRef.ToString(), verb);

    public Revoked? Against(Presentation presentation, Verb verb) =>
        (presentation is KeyPresentation signed ? Against(signed.Signer) : null)
        ?? OfToken("The presentation", presentation.Id, verb);

    private Revoked? OfToken(string what, string id, Verb? verb) =>
        _authoritative
            .Select(bundle => Applying(bundle.OfToken(id), verb) is { } entry ? new Revoked(what, entry, bundle) : null)
            .FirstOrDefault(revoked => revoked is not null);

    private Revoked? Against(BundleContent bundle, Grant link, Verb? verb, Requester? requester)
    {
        var claim = link.Claim;
        if (
            (Applying(bundle.OfToken(link.Ref.ToString()), verb) ?? Applying(bundle.OfToken(claim.Id), verb)) is
            { } token
        )
        {
            return new($"Grant {link.Name}", token, bundle);
        }

        if (link.IssuerKey is not null && Applying(bundle.OfKey(link.IssuerKey), verb) is { } key)
            return new($"The key that signed grant {link.Name}", key, bundle);

        if (
            bundle.RevokesKeys
            && VerifyingKey.Of(claim.Subject) is { } held
            && Applying(bundle.OfKey(held), verb) is { } holder
        )
        {
            return new($"The key that holds grant {link.Name}", holder, bundle);
        }

        if (Applying(bundle.OfPrincipal(claim.Issuer), verb) is { } issuer)
            return new($"The issuer of grant {link.Name}", issuer, bundle);
        if (Applying(bundle.OfPrincipal(claim.Subject), verb) is { } subject)
            return new($"The subject {link.Holder}", subject, bundle);
        foreach (var did in requester?.Own ?? [])
        {
            if (Applying(bundle.OfPrincipal(did), verb) is { } user)
                return new($"The requester {requester}", user, bundle);
        }

        return null;
    }

    private Revocation? Applying(Revocation[] entries, Verb? verb)
    {
        foreach (var entry in entries)
        {
            if (entry.Applies(_now, verb))
                return entry;
        }

        return null;
    }
}

internal sealed record Revoked(string What, Revocation Entry, BundleContent Bundle)
{
    public Finding ToFinding() =>
        new(
            Codes.Revoked,
            $"{What} was revoked at {Timestamp.Format(Entry.From)}{(Entry.Reason is null ? "" : $" ({Entry.Reason})")}."
        )
        {
            Details =
            [
                new(Detail.SetBy, $"bundle {Bundle.Sequence} of {Bundle.Issuer}"),
                new(Detail.Next, "ask for a new grant"),
            ],
        };
}
