using System.Runtime.InteropServices;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Identity;

namespace PolicyGate.Authority.Grants;

/// <summary>The links between each issuer's claims. A claim that its issuer did not sign is on no chain.</summary>
internal sealed class Sigchains
{
    private readonly Dictionary<Digest, Grant> _byRef;
    private readonly Dictionary<(Did Issuer, string Id), Grant> _byId;
    private readonly Dictionary<(Did Issuer, Digest? Previous), List<Grant>> _successors;
    private readonly Lazy<HashSet<Digest>> _complete;

    public Sigchains(Dictionary<Digest, Grant> byRef)
    {
        (_byRef, _byId, _successors) = (byRef, new(byRef.Count), new(byRef.Count));
        foreach (var grant in byRef.Values.Where(grant => grant.IssuerKey is not null))
        {
            _byId.TryAdd((grant.Claim.Issuer, grant.Claim.Id), grant);
            ref var same = ref CollectionsMarshal.GetValueRefOrAddDefault(_successors, Position(grant), out _);
            (same ??= new(1)).Add(grant);
        }

        _complete = new(FindComplete);
    }

    /// <summary>Two claims of one issuer with the same predecessor, or two first claims.</summary>
    public static bool AreRivals(Grant one, Grant other) => one.Ref != other.Ref && Position(one) == Position(other);

    public static Finding Fork(Grant grant, Grant rival) =>
        new(
            Codes.SigchainFork,
            $"Grant {grant.Name} and grant {rival} are a fork: their issuer signed both at one place in its sigchain."
        )
        {
            Details = [new(Detail.Next, "revoke one of them; if the issuer did not sign both, its key is stolen")],
        };

    public IEnumerable<Grant> RivalsOf(Grant grant) =>
        _successors.GetValueOrDefault(Position(grant))?.Where(other => other.Ref != grant.Ref) ?? [];

    /// <summary>Why the claim's link contradicts a claim that is held, or null.</summary>
    public string? BadLink(Grant grant)
    {
        if (grant.Claim.Previous is not { } link)
            return null;
        if (_byRef.GetValueOrDefault(link.Digest) is { IssuerKey: not null } named)
        {
            return named.Claim.Issuer == grant.Claim.Issuer && named.Claim.Id == link.Id
                ? null
                : $"The prevDigest of grant {grant.Name} names grant {named}, whose issuer or jti does not match.";
        }

        return _byId.GetValueOrDefault((grant.Claim.Issuer, link.Id)) is { } sameId
            ? $"The prevClaimId of grant {grant.Name} names grant {sameId}, whose digest is not its prevDigest."
            : null;
    }

    /// <summary>Whether every predecessor is held, back to the issuer's first claim.</summary>
    public bool IsComplete(Grant grant) => _complete.Value.Contains(grant.Ref);

    private static (Did, Digest?) Position(Grant grant) => (grant.Claim.Issuer, grant.Claim.Previous?.Digest);

    private HashSet<Digest> FindComplete()
    {
        HashSet<Digest> complete = [];
        var pending = new Stack<Grant>(
            _byRef.Values.Where(grant => grant.IssuerKey is not null && grant.Claim.Previous is null)
        );
        while (pending.TryPop(out var grant))
        {
            complete.Add(grant.Ref);
            var successors = _successors.GetValueOrDefault((grant.Claim.Issuer, grant.Ref)) ?? [];
            foreach (var next in successors.Where(next => BadLink(next) is null))
                pending.Push(next);
        }

        return complete;
    }
}
