using PolicyGate.Authority.Actions;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Authority.Presentations;

/// <summary>A grant holder's approval of one manifest, which anyone may then apply.</summary>
internal abstract class Presentation(JsonElement claims)
{
    public const string Annotation = "policygate.dev/presentation";
    public const int Longest = 16 * 1024;

    public static readonly FieldPath Field = FieldPath.Of("metadata", "annotations", Annotation);

    public abstract string Channel { get; }

    /// <summary>Whom it proves to have approved.</summary>
    public abstract Did Approver { get; }

    public abstract Digest GrantRef { get; }

    public string Id => claims.Text("jti")!;

    public long Lifetime => Time("exp") - Time("iat");

    /// <summary>What it signs of the object that it is tried on.</summary>
    public abstract PresentedContent ContentFor(PresentationContext context);

    protected JsonElement Claims => claims;

    /// <summary>A presentation approves an object's content, so it counts only where the whole object is written.</summary>
    public static string? TokenOf(Request request) =>
        request.SubResource == "" ? Field.In(request.Object).Text() : null;

    /// <summary>Whether the enforcer knows this key itself, so that a presentation may not supply it.</summary>
    public static bool IsReserved(string key) =>
        key.Split(':', 2) is ["ns" or "kind" or "name" or "user"] or ["label" or "extra" or "github", _];

    /// <summary>Null unless it approves this object now. The problem completes "The presentation …".</summary>
    public static Presentation? Open(string token, PresentationContext context, out string? problem)
    {
        if (token.Length > Longest)
        {
            problem = $"is longer than {Longest} characters";
            return null;
        }

        var parts = token.Split(GitHubPresentation.Separator, 2);
        Presentation? opened =
            Jws.ReadCompact(parts[0]) is var (jws, payload) && jws.Algorithm == IssuerKeys.Algorithm
                ? GitHubPresentation.Open(jws, payload, parts.ElementAtOrDefault(1)?.Trim(), context, out problem)
                : KeyPresentation.Open(token, out problem);
        problem ??= opened!.Untimely(context) ?? opened.Mismatch(context);
        return problem is null ? opened : null;
    }

    /// <summary>Its value for a key of bind.context that the enforcer does not know itself.</summary>
    public abstract string? Fact(string key);

    /// <summary>Why it is for another enforcer, object or content, or null.</summary>
    protected abstract string? Mismatch(PresentationContext context);

    private string? Untimely(PresentationContext context)
    {
        var (start, now) = (Math.Max(Time("iat"), Time("nbf")), context.Now.ToUnixTimeSeconds());
        return now >= Time("exp") ? $"expired at {Timestamp.Format(Time("exp"))}"
            : start > now + context.Enforcer.ClockSkew || Lifetime <= 0
                ? $"is not valid until {Timestamp.Format(start)}"
            : null;
    }

    private long Time(string name) => claims.At(name).Whole() ?? 0;
}

/// <summary>What a presentation must approve, and the keys that an OIDC token may be signed with.</summary>
internal sealed record PresentationContext(
    EnforcerSettings Enforcer,
    Request Request,
    ResourceId Resource,
    DateTimeOffset Now,
    GitHubIssuer? GitHub,
    FetchedKeys? FetchedKeys
);
