using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Ledger.Events;

/// <summary>What a receipt says of a chain of grants. The byte arrays are canonical JSON.</summary>
internal sealed record ChainFacts(Anchor? Anchor, byte[] Bind, byte[] Links, string? GrantRef, string? Holder)
{
    public static readonly ChainFacts None = new(null, "null"u8.ToArray(), "[]"u8.ToArray(), null, null);

    /// <summary>Intersecting binds is the costly part of a receipt, and depends only on the leaf and anchor.</summary>
    private static readonly ConditionalWeakTable<Grant, ChainFacts> Known = [];

    /// <summary>The names by which each link can be revoked, for when its document has gone.</summary>
    public ReadOnlyMemory<byte> Claims { get; private init; }

    /// <summary>A root grant can gain signatures.</summary>
    private Grant? Root { get; init; }

    public static ChainFacts Of(Chain chain)
    {
        var root = chain.Links[0];
        if (Known.TryGetValue(chain.Leaf, out var facts) && facts.Anchor == chain.Anchor && facts.Root == root)
            return facts;
        facts = new(
            chain.Anchor,
            CanonicalJson.Of(chain.Bind.ToJson()),
            CanonicalJson.Of(chain.Links.Select(link => link.Ref.ToString()).ToJsonArray()),
            chain.Leaf.Ref.ToString(),
            chain.Leaf.Subject?.ToString()
        )
        {
            Claims = CanonicalJson.Of(chain.Links.Select(link => ClaimOf(link, chain.Anchor)).ToJsonArray()),
            Root = root,
        };
        Known.AddOrUpdate(chain.Leaf, facts);
        return facts;
    }

    public CanonicalWriter WriteMembers(CanonicalWriter json) =>
        json.Name("bind_snapshot"u8)
            .Raw(Bind)
            .Name("chain"u8)
            .Raw(Links)
            .Optional("claims"u8, Claims)
            .Name("grant_ref"u8)
            .Text(GrantRef)
            .Optional("holder"u8, Holder);

    private static JsonObject ClaimOf(Grant link, Anchor? anchor)
    {
        var claim = link.Claim;
        var cosigners = link
            .Signers.Select(key => key.Did!.Value)
            .Where(key => claim.Parent is null && key != claim.Issuer && anchor?.Keys.Contains(key) == true)
            .Select(key => key.ToString())
            .ToJsonArray();
        return new JsonObject
        {
            ["cosigners"] = cosigners.Count > 0 ? cosigners : null,
            ["iss"] = claim.Issuer.ToString(),
            ["jti"] = claim.Id,
            ["sub"] = claim.Subject.ToString(),
        }.WithoutNulls();
    }
}
