using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Presentations;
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

    /// <summary>The images that an allowed update found in the object, unless they are too many to list.</summary>
    public IReadOnlyList<string> ImagesBefore { get; private init; } = [];

    public (ReadOnlyMemory<byte> Json, bool Truncated) Changes { get; private init; }

    public long? Replicas { get; private init; }

    public string? Uid { get; private init; }

    /// <summary>The AdmissionRequest's uid.</summary>
    public string? Review { get; private init; }

    /// <summary>The content digest. A Secret has none here, since a weak password could be guessed from it.</summary>
    public Digest? Content { get; private init; }

    /// <param name="request">The request.</param>
    /// <param name="allowed">A denial changes nothing, so its receipt goes without the costly facts.</param>
    public static ObjectFacts Of(Request request, bool allowed)
    {
        var (workload, facts) = (request.Workload, new ObjectFacts(request.Kind == Secret));
        try
        {
            var images = ImagesOf(request);
            var written = request is { SubResource: "", Operation: Operation.Create or Operation.Update };
            var updates = allowed && request.Operation == Operation.Update;
            facts = facts with
            {
                Images = images.Count > MostImages ? images[..MostImages] : images,
                ImagesOmitted = Math.Max(0, images.Count - MostImages),
                ImagesBefore =
                    updates && ImagesOf(request.OldWorkload.Images) is { Count: <= MostImages } before ? before : [],
                Replicas = request.SubResource switch
                {
                    "" when workload.Content.Exists() => workload.Replicas,
                    "scale" => request.Object.At("spec").At("replicas").Whole() ?? 0,
                    _ => null,
                },
                Uid = request.OldWorkload.Metadata.Text("uid") ?? workload.Metadata.Text("uid"),
                Review = request.Admission.Text("uid"),
            };
            var presented = allowed && written && !facts.IsSecret && Presentation.TokenOf(request) is not null;
            return facts with
            {
                Content = presented ? workload.ContentDigest : null,
                Changes = updates ? ObjectChanges.Of(request, facts.IsSecret) : default,
            };
        }
        catch (Exception error) when (error is InvalidOperationException or ArgumentException)
        {
            // Broken Unicode or a number out of range must not cost the decision its receipt.
            return facts;
        }
    }

    /// <summary>Images as a receipt lists them.</summary>
    public static List<string> ImagesOf(IEnumerable<ImageUse> images) =>
        [.. images.Select(image => Receipt.Cut(image.Text)!).Distinct()];

    private static List<string> ImagesOf(Request request) =>
        ImagesOf(
            request.SubResource == "ephemeralcontainers"
                ? RequestedActions.AddedDebugContainers(request).Select(ImageUse.OfContainer)
                : request.Workload.Images
        );
}
