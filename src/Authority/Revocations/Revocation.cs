using System.Text.RegularExpressions;
using PolicyGate.Authority.Actions;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Revocations;

internal enum RevocationCategory
{
    Token,
    Subject,
    Client,
    Key,
}

/// <summary>
/// One entry of a bundle. It applies from <paramref name="From"/> until before <paramref name="Until"/>.
/// </summary>
internal sealed partial record Revocation(
    RevocationCategory Category,
    DateTimeOffset From,
    DateTimeOffset Until,
    ImmutableArray<string> Scopes,
    string? Reason
)
{
    public static readonly ImmutableArray<string> TokenTypes =
    [
        "access_token",
        "refresh_token",
        "authorization_code",
        "device_code",
    ];

    public static readonly Shape Scalar = Shape.Either(Shape.Text, new(ShapeType.Number), Shape.Flag);

    public static readonly Shape Shape = Shape.Record(
        (Shape.Text with { Minimum = 4 }).Required("id", "What is revoked."),
        Shape.Choice("token", "subject", "client", "key").Required("category", "What kind of thing that is."),
        Shape.Choice(TokenTypes).Optional("tokenType", "Required for a token."),
        Shape.Text.Optional("subjectId", "Required for a subject."),
        Shape.Text.Optional("clientId", "Required for a token or client."),
        Shape
            .Checked(text => ReasonForm().IsMatch(text) ? null : "a reason is 1 to 64 of a-z, 0-9, _ . and -")
            .Optional("reason", "A short code."),
        (Shape.Text with { Maximum = 256 }).Optional("reasonDescription", "The reason in words."),
        Shape.Time.Required("revokedAt", "When it was revoked."),
        Shape.Time.Optional("effectiveAt", "When that takes effect, if not at once."),
        Shape.Time.Optional("expiresAt", "When it stops applying."),
        (
            Shape.ListOf(Shape.Text) with
            {
                Check = list => list.Texts().Distinct().Count() < list.GetArrayLength() ? "has a repeated item" : null,
            }
        ).Optional("scopes", "Narrows a token's revocation to these actions."),
        Shape
            .Checked(text =>
                Digest.Parse(Digest.Prefix + text.ToLowerInvariant()) is null ? "expected 64 hex digits" : null
            )
            .Optional("fingerprint", "The SHA-256 of the key or claim."),
        (
            Shape.MapOf(Scalar) with
            {
                Keys = Shape.Checked(key =>
                    MetadataKey().IsMatch(key) ? null : "a key is 1 to 64 letters, digits, _ . and -"
                ),
            }
        ).Optional("metadata", "Free notes.")
    ) with
    {
        Check = entry =>
            RequiredFields(entry.Text("category")).FirstOrDefault(name => !entry.At(name).Exists()) is { } missing
                ? $"a {entry.Text("category")} entry needs {missing}"
                : null,
    };

    public static Revocation Read(JsonElement entry) =>
        new(
            Enum.Parse<RevocationCategory>(entry.Text("category")!, ignoreCase: true),
            Timestamp.Parse(entry.Text("effectiveAt") ?? entry.Text("revokedAt"))!.Value,
            Timestamp.Parse(entry.Text("expiresAt")) ?? DateTimeOffset.MaxValue,
            entry.At("scopes").Texts(),
            entry.Text("reason")
        );

    /// <summary>With no action given, whether it revokes every action.</summary>
    public bool Applies(DateTimeOffset now, Verb? verb) => From <= now && now < Until && Reaches(verb);

    /// <summary>An outside authority's scopes are free text. One that is not an action may mean any.</summary>
    public bool Reaches(Verb? verb) =>
        Category != RevocationCategory.Token
        || Scopes.IsEmpty
        || Scopes.Any(scope => Verb.Find(scope) is not { } known || verb is not null && known.Covers(verb));

    /// <summary>Whether, from now on, it applies whenever another entry for the same name does.</summary>
    public bool Includes(Revocation other, DateTimeOffset now) =>
        (From <= now || From <= other.From)
        && Until >= other.Until
        && Verb.All.SelectMany(verb => verb.Parts).All(verb => Reaches(verb) || !other.Reaches(verb));

    private static string[] RequiredFields(string? category) =>
        category switch
        {
            "token" => ["tokenType", "clientId"],
            "subject" => ["subjectId"],
            "client" => ["clientId"],
            _ => [],
        };

    [GeneratedRegex(@"^[a-z0-9_.-]{1,64}\z")]
    private static partial Regex ReasonForm();

    [GeneratedRegex(@"^[a-zA-Z0-9_.-]{1,64}\z")]
    private static partial Regex MetadataKey();
}
