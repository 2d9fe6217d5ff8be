using PolicyGate.Formats.Identity;

namespace PolicyGate.Authority.Presentations;

/// <summary>The ways in which a request can prove that it speaks for a grant's subject.</summary>
internal static class Channels
{
    public const string Kubernetes = "k8s-authn:v1";
    public const string Manifest = "manifest:v1";
    public const string GitHub = "github-oidc:v1";

    public static readonly ImmutableArray<string> Observable = [Kubernetes, Manifest, GitHub];

    /// <summary>The only one by which a subject can be proved.</summary>
    public static string Of(Did subject) =>
        subject.IsKey ? Manifest
        : subject.Typed.StartsWith(GitHubPresentation.FactPrefix, StringComparison.Ordinal) ? GitHub
        : Kubernetes;
}
