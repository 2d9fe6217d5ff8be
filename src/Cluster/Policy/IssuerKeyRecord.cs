using System.Text;
using PolicyGate.Authority.Presentations;
using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cluster.Policy;

/// <summary>The ConfigMap in which the operator hands an OIDC issuer's keys to the webhooks.</summary>
internal static class IssuerKeyRecord
{
    public const string Name = "policygate-github-keys";
    public const string State = "github-keys";

    private const string Version = "1";

    public static JsonObject Of(FetchedKeys fetched) =>
        Installation.StateMap(
            State,
            new()
            {
                ["version"] = Version,
                ["issuer"] = fetched.Issuer,
                ["fetchedAt"] = Timestamp.Format(fetched.At),
                ["keys"] = fetched.Keys.ToJson().ToText(),
            }
        );

    /// <summary>Null if it is absent, damaged or of another version. No token is then verified.</summary>
    public static FetchedKeys? Read(JsonElement map) =>
        map.At("data") is var data
        && data.Text("version") == Version
        && (data.Text("issuer"), Timestamp.Parse(data.Text("fetchedAt"))) is ({ } issuer, { } at)
        && StrictJson.TryParse(Encoding.UTF8.GetBytes(data.Text("keys") ?? ""), out var keys, out _)
            ? new(issuer, new IssuerKeys(keys), at)
            : null;
}
