using PolicyGate.Formats.Identity;

namespace PolicyGate.Formats.Signatures;

/// <summary>Signs with a private key, which may be held outside this process.</summary>
internal interface ISigner
{
    VerifyingKey Public { get; }

    Did Did => Public.IssuerDid;

    /// <summary>A signature that <see cref="Public"/> verifies.</summary>
    byte[] Sign(ReadOnlySpan<byte> message);
}
