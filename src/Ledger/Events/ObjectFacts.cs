using PolicyGate.Authority.Actions;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Ledger.Events;

/// <summary>All that a receipt takes from the request's object. Nothing else of it can reach the ledger.</summary>
internal sealed record ObjectFacts(bool IsSecret)
{
    private const int MostImages = 100;

    private static readonly Kind Secret = Kind.Of("", "Secret");

    public IReadOnlyList<string> Images { get; private init; } = [];

    public int ImagesOmitted { get; private init; }

    public long? Replicas { get; private init; }

    public string? Uid { get; private init; }

    /// <summary>The AdmissionRequest's uid.</summary>
    public string? Review { get; private init; }

    /// <summary>The content digest. A Secret has none here, since a weak password could be guessed from it.</summary>
    public Digest? Content { get; private init; }

    /// <param name="request">The request.</param>
    /// <param name="digested">Whether to take the content digest, which costs more than all the rest.</param>
    public static ObjectFacts Of(Request request, bool digested)
    {
        var (workload, facts) = (request.Workload, new ObjectFacts(request.Kind == Secret));
        try
        {
            var images = ImagesOf(request);
            var written = request is { SubResource: "", Operation: Operation.Create or Operation.Update };
            return facts with
            {
                Images = images.Count > MostImages ? images[..MostImages] : images,
                ImagesOmitted = Math.Max(0, images.Count - MostImages),
                Replicas = request.SubResource switch
                {
                    "" when workload.Content.Exists() => workload.Replicas,
                    "scale" => request.Object.At("spec").At("replicas").Whole() ?? 0,
                    _ => null,
                },
                Uid = workload.Metadata.Text("uid"),
                Review = request.Admission.Text("uid"),
                Content = digested && written && !facts.IsSecret ? workload.ContentDigest : null,
            };
        }
        catch (Exception error) when (error is InvalidOperationException or ArgumentException)
        {
            // Broken Unicode or a number out of range must not cost the decision its receipt.
            return facts;
        }
    }

    private static List<string> ImagesOf(Request request)
    {
        var images =
            request.SubResource == "ephemeralcontainers"
                ? RequestedActions.AddedDebugContainers(request).Select(ImageUse.OfContainer)
                : request.Workload.Images;
        return [.. images.Select(image => image.Text).Distinct()];
    }
}
