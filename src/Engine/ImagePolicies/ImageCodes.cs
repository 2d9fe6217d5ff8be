namespace PolicyGate.Engine.ImagePolicies;

/// <summary>The codes of findings about images. They are part of the public contract.</summary>
internal static class ImageCodes
{
    /// <summary>The registry was read, and holds nothing that satisfies the policy.</summary>
    public const string Unsigned = "image_unsigned";

    /// <summary>Whether the image is signed could not be found out.</summary>
    public const string Unverifiable = "image_unverifiable";
}
