using PolicyGate.Authority.Grants;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cluster.Uses;

/// <summary>The stored count of one grant. A record that cannot be read is an error, never zero.</summary>
internal sealed record UseRecord(long Uses, long Expires)
{
    private const int Version = 1;

    public static string NameOf(Digest grantRef) => "policygate-uses-" + grantRef.Hex;

    public static string Write(Grant grant, long uses) =>
        new JsonObject
        {
            ["version"] = Version,
            ["grantRef"] = grant.Ref.ToString(),
            ["exp"] = grant.Claim.Expires,
            ["uses"] = uses,
        }.ToText();

    public static UseRecord Read(string? text, string where) =>
        StrictJson.TryParse(System.Text.Encoding.UTF8.GetBytes(text ?? ""), out var record, out _)
        && record.At("version").Whole() == Version
        && record.At("uses").Whole() is >= 0 and var uses
            ? new(uses, record.At("exp").Whole() ?? Timestamp.MaxSeconds)
            : throw new UseStoreException($"{where} is not a version {Version} count of uses");
}
