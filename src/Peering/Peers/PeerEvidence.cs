using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;

namespace PolicyGate.Peering.Peers;

/// <summary>The discovery document and the manifest: how a node writes its own, and how it checks a peer's.</summary>
internal static class PeerEvidence
{
    public const string DiscoveryPath = "/.well-known/policygate";
    public const string ManifestPath = "/v1/federation/manifest";
    public const string FactsPath = "/v1/federation/facts";
    public const string PushPath = FactsPath + "/push";

    private const string ManifestType = "policygate-manifest:v1";
    private const string RotationType = "policygate-rotation:v1";
    private const int MostRotations = 100;

    private static readonly TimeSpan ManifestLife = TimeSpan.FromHours(1);
    private static readonly TimeSpan LongestLife = TimeSpan.FromDays(30);

    public static JsonObject Discovery(NodeAddress node, VerifyingKey key, bool push) =>
        new()
        {
            ["node_id"] = node.Id,
            ["node_url"] = node.Url,
            ["public_key"] = SignedObject.TextOf(key),
            ["endpoints"] = new JsonObject
            {
                ["manifest"] = node.Url + ManifestPath,
                ["facts"] = node.Url + FactsPath,
                ["push"] = push ? node.Url + PushPath : null,
            }.WithoutNulls(),
        };

    public static JsonObject Manifest(NodeAddress node, SigningKey key, JsonElement rotations, DateTimeOffset now) =>
        SignedObject.Sign(
            new()
            {
                ["type"] = ManifestType,
                ["node_id"] = node.Id,
                ["node_url"] = node.Url,
                ["public_key"] = SignedObject.TextOf(key.Public),
                ["issued_at"] = Timestamp.Format(now),
                ["expires_at"] = Timestamp.Format(now + ManifestLife),
                ["rotations"] = rotations.ToNode() ?? new JsonArray(),
            },
            key
        );

    public static JsonObject Rotation(SigningKey previous, VerifyingKey next, DateTimeOffset now) =>
        SignedObject.Sign(
            new()
            {
                ["type"] = RotationType,
                ["previous_key"] = SignedObject.TextOf(previous.Public),
                ["next_key"] = SignedObject.TextOf(next),
                ["rotated_at"] = Timestamp.Format(now),
            },
            previous
        );

    /// <summary>What can be refused with no call at all, or null.</summary>
    public static PeerFault? Vet(Peer peer, NodeAddress self) =>
        !peer.IsSigned ? new(FederationEvent.SignatureFailure, "The declared key did not sign the declaration.")
        : peer.NodeId == self.Id ? new(FederationEvent.VerificationFailure, "It has this node's own id.")
        : null;

    /// <param name="peer">The declaration.</param>
    /// <param name="discovery">What its URL served.</param>
    /// <param name="manifest">Likewise.</param>
    /// <param name="pinned">The key that it was last verified with. It may move on from that, but never back.</param>
    /// <param name="now">The time.</param>
    /// <param name="fault">Why not, when the result is null.</param>
    public static VerifiedPeer? Verify(
        Peer peer,
        JsonElement discovery,
        JsonElement manifest,
        VerifyingKey? pinned,
        DateTimeOffset now,
        out PeerFault? fault
    )
    {
        static PeerFault Unsigned(string message) => new(FederationEvent.SignatureFailure, message);
        static PeerFault Mismatch(string message) => new(FederationEvent.VerificationFailure, message);

        var (key, expires) = (
            SignedObject.KeyOf(manifest.Text("public_key")),
            Timestamp.Parse(manifest.Text("expires_at"))
        );
        var keys = KeyHistory(peer.DeclaredKey, manifest.At("rotations"));
        fault =
            discovery.Text("node_id") != peer.NodeId
                ? Mismatch("The discovery document's node_id is not the declared one.")
            : key is null || manifest.Text("type") != ManifestType || !SignedObject.IsBy(manifest, key)
                ? Unsigned("The manifest is not signed by the key that it names.")
            : manifest.Text("node_id") != peer.NodeId || manifest.Text("node_url")?.TrimEnd('/') != peer.NodeUrl
                ? Mismatch("The manifest's node_id or node_url is not the declared one.")
            : !(expires > now) ? Unsigned("The manifest has expired.")
            : expires > now + LongestLife ? Unsigned($"The manifest lasts more than {LongestLife.Days} days.")
            : SignedObject.KeyOf(discovery.Text("public_key"))?.Did != key.Did
                ? Mismatch("The discovery document's key is not the manifest's.")
            : keys[^1].Did != key.Did
                ? Mismatch("The node's key is not the declared one, and no signed rotation leads to it.")
            : pinned is not null && !keys.Any(earlier => earlier.Did == pinned.Did)
                ? Mismatch("The node has gone back to a key that it had rotated away from.")
            : null;
        return fault is null ? new(keys, expires!.Value, discovery.At("endpoints").At("push").Exists()) : null;
    }

    /// <summary>The declared key, and each that its holder signed over to in turn.</summary>
    private static ImmutableArray<VerifyingKey> KeyHistory(VerifyingKey declared, JsonElement rotations)
    {
        List<VerifyingKey> keys = [declared];
        foreach (var rotation in rotations.Items().TakeLast(MostRotations))
        {
            var follows =
                rotation.Text("type") == RotationType
                && SignedObject.KeyOf(rotation.Text("previous_key"))?.Did == keys[^1].Did
                && SignedObject.IsBy(rotation, keys[^1]);
            if (
                follows
                && SignedObject.KeyOf(rotation.Text("next_key")) is { } next
                && !keys.Exists(earlier => earlier.Did == next.Did)
            )
            {
                keys.Add(next);
            }
        }

        return [.. keys];
    }
}

/// <param name="Keys">From the declared key to the current one.</param>
/// <param name="Until">When its manifest expires.</param>
/// <param name="TakesPush">Whether it offers the push route.</param>
internal sealed record VerifiedPeer(ImmutableArray<VerifyingKey> Keys, DateTimeOffset Until, bool TakesPush)
{
    public VerifyingKey Key => Keys[^1];
}

internal sealed record PeerFault(FederationEvent Event, string Message);

/// <summary>What federation records in the ledger.</summary>
internal enum FederationEvent
{
    PeerRegistered,
    PeerVerified,
    PeerRejected,
    FactAccepted,
    FactRejected,
    ScopeViolation,
    ReplayViolation,
    SignatureFailure,
    VerificationFailure,
}
