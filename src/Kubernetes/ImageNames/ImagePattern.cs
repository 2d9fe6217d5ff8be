using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Kubernetes.ImageNames;

/// <summary>A set of images. Two patterns are disjoint, or one covers the other.</summary>
internal sealed record ImagePattern
{
    public static readonly Shape Shape = Shape.Checked(text =>
        Parse(text) is null ? "expected REPO, REPO:TAG, REPO@DIGEST, PREFIX/* or *" : null
    );

    private readonly Segment _repository;

    /// <summary>":tag", "@digest", or empty for any version.</summary>
    private readonly string _version;

    private ImagePattern(Segment repository, string version) => (_repository, _version) = (repository, version);

    /// <summary>The narrowest pattern that matches an image.</summary>
    public static ImagePattern Of(ImageReference image) => new(new(image.Repository, false), VersionOf(image));

    public static ImagePattern? Parse(string text)
    {
        if (text == "*")
            return new(Segment.Any, "");
        if (text.EndsWith("/*", StringComparison.Ordinal))
            return ImageReference.Prefix(text[..^2]) is { } prefix ? new(new(prefix, true), "") : null;

        if (ImageReference.Parse(text) is not { } image)
            return null;
        return new(new(image.Repository, false), image is { Tag: null, Digest: null } ? "" : VersionOf(image));
    }

    public bool Matches(ImageReference image) =>
        _repository.Matches(image.Repository) && (_version == "" || _version == VersionOf(image));

    public bool Covers(ImagePattern other) =>
        _repository.Covers(other._repository) && (_version == "" || _version == other._version);

    public override string ToString() => _repository + _version;

    /// <summary>A runtime ignores the tag beside a digest, so such a tag proves nothing.</summary>
    private static string VersionOf(ImageReference image) =>
        image.Digest is { } digest ? "@" + digest : ":" + (image.Tag ?? "latest");
}
