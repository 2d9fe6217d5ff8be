using System.Text;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Signatures;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Authority.Presentations;

/// <summary>github-oidc:v1: a workflow's OIDC token, whose audience names one grant, resource and content.</summary>
internal sealed class GitHubPresentation : Presentation
{
    public const string FactPrefix = "github:";

    private const string AudiencePrefix = "policygate:v1:";

    private static readonly Shape Shape = Shape.Record(
        Shape.Word.Required("jti", "Its id."),
        Shape
            .Checked(text => GrantRefIn(text) is null ? "is not one that policygate present asked for" : null)
            .Required("aud", "What it approves."),
        Shape
            .Checked(text => Did.ParseTyped(FactPrefix + text) is null ? "expected OWNER/REPO" : null)
            .Required("repository", "Whose workflow asked."),
        Shape.Seconds.Required("iat", "When it was signed."),
        Shape.Seconds.Optional("nbf", "Valid from this time."),
        Shape.Seconds.Required("exp", "Valid before this time.")
    ) with
    {
        Open = true,
    };

    private GitHubPresentation(JsonElement claims)
        : base(claims) { }

    public override string Channel => Channels.GitHub;

    public override Did Approver => Did.ParseTyped(FactPrefix + Claims.Text("repository"))!.Value;

    public override Digest GrantRef => GrantRefIn(Claims.Text("aud")!)!.Value;

    /// <summary>The resource names its cluster, so the token serves at one enforcer only.</summary>
    public static string Audience(Digest grantRef, ResourceId resource, Digest content) =>
        $"{AudiencePrefix}{grantRef.Hex}:{Digest.Of(Encoding.UTF8.GetBytes($"{resource}\n{content}")).Hex}";

    public static GitHubPresentation? Open(
        Jws signature,
        byte[] payload,
        PresentationContext context,
        out string? problem
    )
    {
        var issuer = context.GitHub;
        var keys = issuer?.KeysAt(context.FetchedKeys, context.Now);
        JsonElement claims = default;
        problem =
            issuer is null ? "is an OIDC token, and the TrustPolicy has no github"
            : keys is null
                ? $"cannot be verified: the TrustPolicy lists no github.keys, and the operator has fetched none from {issuer.Url} lately"
            : !keys.Signed(signature, payload) ? $"is not signed by a key of {issuer.Url}"
            : !StrictJson.TryParse(payload, out claims, out var syntax) ? $"is not valid JSON: {syntax}"
            : claims.Text("iss") != issuer.Url ? $"was not issued by {issuer.Url}"
            : Shape.Validate(claims, FieldPath.Root) is [var first, ..] ? $"is malformed: {first}"
            : null;
        return problem is null ? new(claims) : null;
    }

    public override string? Fact(string key) =>
        key.StartsWith(FactPrefix, StringComparison.Ordinal) ? Claims.Text(key[FactPrefix.Length..]) : null;

    protected override string? Mismatch(PresentationContext context)
    {
        var (own, content) = (
            context.Request.ResourceIn(context.Enforcer.Cluster),
            context.Request.Workload.ContentDigest
        );
        return Claims.Text("aud") == Audience(GrantRef, own, content)
            ? null
            : $"approves another object or content than {own} with {content}";
    }

    private static Digest? GrantRefIn(string audience) =>
        audience.StartsWith(AudiencePrefix, StringComparison.Ordinal)
        && audience[AudiencePrefix.Length..].Split(':') is [var hex, _]
            ? Digest.Parse(Digest.Prefix + hex)
            : null;
}
