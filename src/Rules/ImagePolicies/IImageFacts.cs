using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.ImageNames;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Rules.ImagePolicies;

/// <summary>
/// What the host knows of images' signatures. As with <see cref="IObjectFacts"/>, a host that is asked for something it has
/// not fetched answers with a failure, fetches it, and decides again.
/// </summary>
internal interface IImageFacts
{
    ImageEvidence Find(ImageQuery query);

    /// <summary>The answer did not satisfy the policy. If it is old, the image may have been signed since.</summary>
    void MarkUnsatisfied(ImageQuery query);
}

internal sealed record ImageQuery(ImageReference Image, ImagePolicy Policy, PullAccess? Access = null);

/// <summary>Whose credentials a kubelet would pull an image with.</summary>
/// <param name="Namespace">The pod's namespace.</param>
/// <param name="ServiceAccount">Its service account.</param>
/// <param name="SecretNames">Its own pull secrets, joined with slashes so that the record compares by value.</param>
internal sealed record PullAccess(string Namespace, string ServiceAccount, string SecretNames)
{
    public IEnumerable<string> Secrets => SecretNames.Split('/', StringSplitOptions.RemoveEmptyEntries);

    public static PullAccess? Of(string space, JsonElement podSpec) =>
        space == ResourceId.None
            ? null
            : new(
                space,
                podSpec.Text("serviceAccountName") is { Length: > 0 } account ? account : "default",
                string.Join('/', podSpec.At("imagePullSecrets").Items().Select(secret => secret.Text("name")))
            );
}

/// <summary>The facts of a host that reads no registry.</summary>
internal sealed class NoImageFacts : IImageFacts
{
    public static readonly NoImageFacts Instance = new();

    public ImageEvidence Find(ImageQuery query) => ImageEvidence.Failed("no registry is read here");

    public void MarkUnsatisfied(ImageQuery query)
    {
        // There is nothing newer to be had.
    }
}
