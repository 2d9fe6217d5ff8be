namespace PolicyGate.Rules.ImagePolicies;

/// <summary>Matches whoever made a signature against an ImagePolicy's authorities.</summary>
internal static class ImageSigners
{
    /// <summary>The listed key that made the signature, if one did.</summary>
    public static KeySigner? FindKey(IEnumerable<ImageAuthority> authorities, byte[] message, byte[] signature) =>
        authorities.OfType<ImageKey>().FirstOrDefault(key => key.Verifies(message, signature)) is { } key
            ? new(key)
            : null;

    /// <summary>Why a signature that no listed key made cannot count as a keyless one either. Null if it may.</summary>
    public static string? WhyNotKeyless(IEnumerable<ImageAuthority> authorities, bool hasCertificate) =>
        !hasCertificate ? "none of the policy's keys made it"
        : authorities.OfType<KeylessAuthority>().Any() ? null
        : "it is keyless, and the policy lists only keys";

    public static bool IsListed(IEnumerable<ImageAuthority> authorities, KeylessSigner signer) =>
        authorities.OfType<KeylessAuthority>().Any(each => each.Issuer == signer.Issuer && each.Names(signer.Subject));
}
