using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;

namespace PolicyGate.Ledger.Events;

/// <summary>An enforcer's signature on its chain's last event. The hash links extend it to all earlier ones.</summary>
/// <param name="Head">The last event.</param>
/// <param name="First">The first event that the spool must still hold. Earlier ones were shipped and let go.</param>
/// <param name="Time">When it was signed.</param>
/// <param name="Signer">Who signed it.</param>
/// <param name="Text">The compact JWS.</param>
internal sealed record Checkpoint(ChainHead Head, long First, DateTimeOffset Time, Did Signer, string Text)
{
    public const string SignatureType = "policygate-checkpoint+jws";

    private const int Version = 1;

    public static Checkpoint Sign(SigningKey key, ChainHead head, long first, DateTimeOffset now)
    {
        var payload = CanonicalJson.Of(
            new JsonObject
            {
                ["version"] = Version,
                ["chain"] = head.Chain,
                ["sequence"] = head.Sequence,
                ["eventHash"] = head.Hash,
                ["first"] = first,
                ["signedAt"] = Timestamp.Format(now),
            }
        );
        return new(head, first, now, key.Did, Jws.Sign(key, SignatureType, payload).Compact(payload));
    }

    /// <summary>Checks the signature against the key that it names. The caller must decide to trust that key.</summary>
    public static Checkpoint? Open(string text, string chain, out string? problem)
    {
        problem = "is not a validly signed checkpoint";
        if (Jws.OpenCompact(text, SignatureType) is not (var payload, { Did: { } signer }))
            return null;
        if (!StrictJson.TryParse(payload, out var claim, out _))
            return null;

        var (sequence, first, time) = (
            claim.At("sequence").Whole(),
            claim.At("first").Whole(),
            Timestamp.Parse(claim.Text("signedAt"))
        );
        problem =
            claim.At("version").Whole() != Version ? $"is not of version {Version}, the one that this release reads"
            : claim.Text("chain") != chain ? "belongs to another chain"
            : sequence >= 0 && first >= 1 && time is not null ? null
            : "lacks its sequence, first event or time";
        return problem is null
            ? new(new(chain, sequence!.Value, claim.Text("eventHash")), first!.Value, time!.Value, signer, text.Trim())
            : null;
    }
}
