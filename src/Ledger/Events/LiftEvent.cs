using PolicyGate.Authority.Revocations;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Ledger.Events;

/// <summary>Revocations that no longer apply, although they had not expired.</summary>
internal static class LiftEvent
{
    public const string Type = "nonrelevant.pruned";

    private const int MostInOne = 100;

    /// <summary>As many events as it takes to name them all.</summary>
    public static IEnumerable<EventDraft> Of(
        IEnumerable<LiftedEntry> lifted,
        string? cluster,
        Digest policy,
        DateTimeOffset now
    ) =>
        lifted
            .Chunk(MostInOne)
            .Select(some => new EventDraft(
                Type,
                ResourcePattern.Scheme + (cluster ?? ResourceId.None),
                policy,
                now,
                EventDraft.DetailsOf(new() { ["findings"] = some.Select(FindingOf).ToJsonArray() })
            ));

    private static JsonNode FindingOf(LiftedEntry lifted) =>
        new JsonObject
        {
            ["code"] = Codes.RevocationLifted,
            ["severity"] = "warning",
            ["revocation"] = lifted.Entry.ToString(),
            ["issuer"] = Prose.Cut(lifted.Bundle.Issuer, 300),
            ["sequence"] = lifted.Bundle.Sequence,
        };
}
