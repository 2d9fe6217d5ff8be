using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Peering.Consents;

/// <summary>One tenant's decisions by code, since its consent was granted. It is all the telemetry there is.</summary>
/// <param name="Tenant">Whose.</param>
/// <param name="Consent">The digest of the proof under which they were counted.</param>
/// <param name="Since">That consent's grantedAt.</param>
/// <param name="Counts">By finding code, and under "allowed" those with no finding.</param>
internal sealed record TenantCounts(
    string Tenant,
    string Consent,
    DateTimeOffset Since,
    IReadOnlyDictionary<string, long> Counts
)
{
    private const int MostCodes = 64;

    public long Total => Counts.Values.Sum();

    public static TenantCounts? Read(JsonElement body)
    {
        var counts = body.At("counts").Members().ToList();
        var valid =
            counts.Count <= MostCodes
            && counts.TrueForAll(count =>
                count.Name.Length is > 0 and <= 40
                && count.Name.All(c => char.IsAsciiLetterLower(c) || c == '_')
                && count.Value.Whole() is >= 0 and <= Json.MaxSafeInteger
            );
        return
            valid
            && (body.Text("tenant"), Digest.Parse(body.Text("consent")), Timestamp.Parse(body.Text("since")))
                is ({ Length: > 0 and <= 300 } tenant, { } proof, { } since)
            ? new(
                tenant,
                proof.ToString(),
                since,
                counts.ToDictionary(count => count.Name, count => count.Value.Whole()!.Value)
            )
            : null;
    }

    /// <summary>Whether the very consent that it was counted under is still granted.</summary>
    public bool IsConsented(ConsentIndex consents, DateTimeOffset now) =>
        consents.Live(Tenant, now)?.Proof.ToString() == Consent;

    public JsonObject ToJson() =>
        new()
        {
            ["tenant"] = Tenant,
            ["consent"] = Consent,
            ["since"] = Timestamp.FormatExactly(Since),
            ["counts"] = new JsonObject(
                Counts
                    .OrderBy(count => count.Key, StringComparer.Ordinal)
                    .Select(count => KeyValuePair.Create(count.Key, (JsonNode?)count.Value))
            ),
        };
}
