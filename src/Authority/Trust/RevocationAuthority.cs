using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Signatures;

namespace PolicyGate.Authority.Trust;

/// <param name="Issuer">The <c>issuer</c> of its bundles.</param>
/// <param name="Keys">Any one of these may sign them.</param>
/// <param name="Required">Without a fresh bundle from it, no grant authorises.</param>
internal sealed record RevocationAuthority(string Issuer, ImmutableArray<VerifyingKey> Keys, bool Required)
{
    /// <summary>Starts the issuers that <c>init</c> makes, whose names outlast their keys.</summary>
    public const string StablePrefix = "urn:policygate:issuer:";

    public static readonly Shape Shape = Shape.Record(
        UrlShapes.Issuer.Required("issuer", "The issuer named in its bundles."),
        Shape
            .ListOf(
                Shape.Either(Shape.Text, Shape.MapOf(Shape.Anything)) with
                {
                    Check = key =>
                        VerifyingKey.Parse(key) is null
                            ? "expected an Ed25519 or P-256 public key: a did:key, a JWK or PEM"
                            : null,
                },
                minimum: 1
            )
            .Required("keys", "Public keys, each a did:key, a JWK or PEM."),
        Shape.Flag.Optional("required", "If true, no grant authorises without an unexpired bundle from this issuer.")
    );

    public static RevocationAuthority Read(JsonElement entry) =>
        new(
            entry.Text("issuer")!,
            [.. entry.At("keys").Items().Select(key => VerifyingKey.Parse(key)!)],
            entry.At("required").IsTrue()
        );

    /// <summary>
    /// Without a policy to read, <c>revoke</c> signs under its key's own DID. For a key of a stable issuer that counts
    /// in full too, for as long as the key is listed.
    /// </summary>
    public static ImmutableArray<RevocationAuthority> WithOwnKeys(ImmutableArray<RevocationAuthority> listed) =>
        [
            .. listed
                .Concat(
                    from authority in listed
                    where authority.Issuer.StartsWith(StablePrefix, StringComparison.Ordinal)
                    from key in authority.Keys
                    where key.Did is not null
                    select new RevocationAuthority(key.Id, [key], Required: false)
                )
                .DistinctBy(authority => authority.Issuer),
        ];

    public static string? FindRepeat(JsonElement list) =>
        list.Items().CountBy(entry => entry.Text("issuer")!).FirstOrDefault(count => count.Value > 1).Key is { } issuer
            ? $"{issuer} is listed twice; put its keys in one entry"
            : null;
}
