using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Signatures;

namespace PolicyGate.Authority.Presentations;

/// <summary>Whose OIDC tokens speak for a <c>did:github</c>.</summary>
/// <param name="Url">The tokens' <c>iss</c>.</param>
/// <param name="Listed">The keys in the policy. Without any, the operator fetches them.</param>
/// <param name="CaBundle">For that fetch.</param>
internal sealed record GitHubIssuer(string Url, IssuerKeys? Listed, string? CaBundle)
{
    public const string Public = "https://token.actions.githubusercontent.com";

    /// <summary>A key that the issuer has withdrawn must stop counting even if no operator runs.</summary>
    public static readonly TimeSpan FetchedKeysLast = TimeSpan.FromDays(2);

    public static readonly Shape Shape = Shape.Record(
        UrlShapes.Https.Optional("issuer", $"The default is {Public}."),
        Shape
            .ListOf(
                Shape.MapOf(Shape.Anything) with
                {
                    Check = key =>
                        IssuerKeys.IsUsable(key) ? null : "expected a public RSA JWK of 2048 to 8192 bits, with a kid",
                },
                minimum: 1
            )
            .Optional("keys", "The issuer's keys, as in its JWKS. Without them, the operator fetches them."),
        Shape.Word.Optional(
            "caBundle",
            "The PEM certificates that the issuer's server chains to. The default is the system's."
        )
    );

    public static GitHubIssuer? Read(JsonElement github) =>
        github.Exists()
            ? new(
                github.Text("issuer") ?? Public,
                github.At("keys").Exists() ? new(github.At("keys")) : null,
                github.Text("caBundle")
            )
            : null;

    public IssuerKeys? KeysAt(FetchedKeys? fetched, DateTimeOffset now) =>
        Listed ?? (fetched?.Issuer == Url && now < fetched.At + FetchedKeysLast ? fetched.Keys : null);
}

/// <summary>What an issuer served as its keys, and when.</summary>
internal sealed record FetchedKeys(string Issuer, IssuerKeys Keys, DateTimeOffset At);
