using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Federation.Nodes;

/// <summary>What the node's Secret holds. Peers pin it, so it outlives the chart.</summary>
/// <param name="Key">Signs declarations, manifests, tokens, facts and consent.</param>
/// <param name="Rotations">The signed steps from each earlier key to the next.</param>
/// <param name="Authority">The CA of the operator's listeners, in PEM.</param>
/// <param name="AuthorityKey">Its key.</param>
internal sealed record NodeKeys(SigningKey Key, JsonElement Rotations, string Authority, string AuthorityKey)
{
    private const string Version = "1";
    private static readonly TimeSpan AuthorityLife = TimeSpan.FromDays(20 * 365);

    /// <summary>Every key that the node has had.</summary>
    public IEnumerable<Did> History =>
        Rotations
            .Items()
            .Select(rotation => SignedObject.KeyOf(rotation.Text("previous_key"))?.Did)
            .OfType<Did>()
            .Append(Key.Did);

    public static NodeKeys Create(DateTimeOffset now)
    {
        using var authority = Certificates.NewAuthority(now, AuthorityLife);
        using var key = authority.GetECDsaPrivateKey()!;
        return new(
            NewKey(),
            JsonElement.Parse("[]"),
            authority.ExportCertificatePem() + "\n",
            key.ExportPkcs8PrivateKeyPem() + "\n"
        );
    }

    /// <summary>Null if the Secret is damaged, or of another version.</summary>
    public static NodeKeys? Read(JsonElement secret) =>
        Secrets.TextOf(secret, "version") == Version
        && Secrets.KeyOf(secret, "node.key") is { } key
        && StrictJson.TryParse(
            Encoding.UTF8.GetBytes(Secrets.TextOf(secret, "rotations.json") ?? ""),
            out var rotations,
            out _
        )
        && (Secrets.TextOf(secret, "ca.crt"), Secrets.TextOf(secret, "ca.key")) is ({ } authority, { } authorityKey)
            ? new(key, rotations, authority, authorityKey)
            : null;

    public NodeKeys Rotated(DateTimeOffset now)
    {
        var next = NewKey();
        var steps = Rotations
            .Items()
            .Select(step => step.ToNode()!)
            .Append(PeerEvidence.Rotation(Key, next.Public, now));
        return this with { Key = next, Rotations = steps.ToJsonArray().ToElement() };
    }

    public JsonObject ToSecret() =>
        new()
        {
            ["data"] = new JsonObject
            {
                ["version"] = Secrets.Encode(Version),
                ["node.key"] = Secrets.Encode(Key),
                ["rotations.json"] = Secrets.Encode(Rotations.GetRawText()),
                ["ca.crt"] = Secrets.Encode(Authority),
                ["ca.key"] = Secrets.Encode(AuthorityKey),
            },
        };

    private static SigningKey NewKey() => SigningKey.FromSeed(RandomNumberGenerator.GetBytes(32));
}
