using PolicyGate.Authority.Revocations;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Authority.Tests;

public class BundleSchemaTests
{
    private static readonly Lazy<global::Json.Schema.JsonSchema?> Published = new(() =>
        Repository.Outside("../specs/revocation-bundle.schema.json") is { } path
            ? global::Json.Schema.JsonSchema.FromFile(path)
            : null
    );

    private static readonly JsonObject Full = Yaml(
        """
        {schemaVersion: 1.0.3, issuer: "https://a.example", bundleId: "0123456789abcdef", issuedAt: "2027-01-01T00:00:00Z",
         validFrom: "2027-01-01T01:00:00.5+01:00", expiresAt: "2027-02-01T00:00:00Z", sequence: 0, signingKeyId: k, metadata: {a: 1.5, b: true},
         revocations: [{id: abcd, category: token, tokenType: device_code, clientId: c, subjectId: s, reason: a.b-c, reasonDescription: why,
                        revokedAt: "2027-01-01T00:00:00Z", scopes: [a, b], metadata: {a.b: x}}]}
        """
    );

    public static TheoryData<string, string, bool> Edits =>
        new()
        {
            { "sequence", "7", true },
            { "revocations", "[]", true },
            { "revocations.0.category", "key", true },
            { "revocations.0.fingerprint", new string('A', 64), true },
            { "schemaVersion", "2.0.0", false },
            { "issuer", "not a uri", false },
            { "bundleId", "ABC", false },
            { "issuedAt", "null", false },
            { "issuedAt", "2027-01-01", false },
            { "issuedAt", "2027-01-01T00:00:00Z!", false },
            { "sequence", "-1", false },
            { "sequence", "1.5", false },
            { "extra", "1", false },
            { "metadata.a", "[]", false },
            { "revocations.0.id", "abc", false },
            { "revocations.0.category", "grant", false },
            { "revocations.0.tokenType", "null", false },
            { "revocations.0.clientId", "null", false },
            { "revocations.0.reason", "Has Spaces", false },
            { "revocations.0.reasonDescription", new string('x', 257), false },
            { "revocations.0.scopes", "[a, a]", false },
            { "revocations.0.fingerprint", "abc", false },
            { "revocations.0.metadata", "{'a b': 1}", false },
            { "revocations.0.extra", "1", false },
            { "revocations.0", "{id: abcd, category: subject, revokedAt: '2027-01-01T00:00:00Z'}", false },
            { "revocations.0", "{id: abcd, category: client, revokedAt: '2027-01-01T00:00:00Z'}", false },
        };

    [Theory]
    [MemberData(nameof(Edits))]
    public void A_bundle_is_held_to_its_schema(string field, string value, bool valid) =>
        Assert.Equal(valid, BundleContent.Parse(Full.WithYaml(field, value).ToUtf8(), FieldPath.Root, []) is not null);

    [Fact]
    public void The_published_schema_agrees_on_every_case()
    {
        Assert.SkipWhen(Published.Value is null, Repository.NoOutsideData);
        foreach (var (field, value, valid) in Edits.Select(row => row.Data))
        {
            var result = Published.Value.Evaluate(
                Full.WithYaml(field, value).ToElement(),
                new() { RequireFormatValidation = true }
            );
            Assert.Equal((field, value, valid), (field, value, result.IsValid));
        }
    }
}
