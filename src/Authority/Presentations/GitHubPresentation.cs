using System.Buffers.Text;
using System.Text;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Signatures;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Authority.Presentations;

/// <summary>github-oidc:v1: a workflow's OIDC token, whose audience names one grant, resource and content.</summary>
internal sealed class GitHubPresentation : Presentation
{
    public const string FactPrefix = "github:";

    /// <summary>GitHub chooses a token's claims, so the details of the content follow the token, after this.</summary>
    public const char Separator = '~';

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

    private readonly string? _details;

    private GitHubPresentation(JsonElement claims, string? details)
        : base(claims) => _details = details;

    public override string Channel => Channels.GitHub;

    public override Did Approver => Did.ParseTyped(FactPrefix + Claims.Text("repository"))!.Value;

    public override Digest GrantRef => GrantRefIn(Claims.Text("aud")!)!.Value;

    /// <summary>The resource names its cluster, so the token serves at one enforcer only.</summary>
    public static string Audience(Digest grantRef, ResourceId resource, Digest content, string? details = null)
    {
        var (version, bound) = details is null
            ? ("v1", $"{resource}\n{content}")
            : ("v2", $"{resource}\n{content}\n{details}");
        return $"policygate:{version}:{grantRef.Hex}:{Digest.Of(Encoding.UTF8.GetBytes(bound)).Hex}";
    }

    /// <summary>The annotation's value for an object, given a way to get a token for an audience.</summary>
    public static string Approve(Digest grantRef, ResourceId resource, Workload workload, Func<string, string> tokenFor)
    {
        var (content, details) = PresentedContent.Of(workload);
        var encoded = Base64Url.EncodeToString(CanonicalJson.Of(details));
        return tokenFor(Audience(grantRef, resource, content, encoded)) + Separator + encoded;
    }

    public static GitHubPresentation? Open(
        Jws signature,
        byte[] payload,
        string? details,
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
        return problem is null ? new(claims, details) : null;
    }

    public override string? Fact(string key) =>
        key.StartsWith(FactPrefix, StringComparison.Ordinal) ? Claims.Text(key[FactPrefix.Length..]) : null;

    public override PresentedContent ContentFor(PresentationContext context)
    {
        var own = context.Request.ResourceIn(context.Enforcer.Cluster);
        JsonElement details = default;
        if (_details is not null && Base64Url.IsValid(_details))
            _ = StrictJson.TryParse(Base64Url.DecodeFromChars(_details), out details, out _);
        return new(details, digest => Claims.Text("aud") == Audience(GrantRef, own, digest, _details));
    }

    protected override string? Mismatch(PresentationContext context)
    {
        var own = context.Request.ResourceIn(context.Enforcer.Cluster);
        return ContentFor(context)
            .Mismatch(context.Request, actual => $"approves another object or content than {own} with {actual}");
    }

    private static Digest? GrantRefIn(string audience) =>
        audience.Split(':') is ["policygate", "v1" or "v2", var hex, _] ? Digest.Parse(Digest.Prefix + hex) : null;
}
