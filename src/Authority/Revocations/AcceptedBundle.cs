using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Revocations;

/// <summary>A bundle whose signature was verified with a key of its issuer.</summary>
internal sealed record AcceptedBundle(SignedBundle Bundle, VerifyingKey Signer)
{
    public BundleContent Content => Bundle.Content;

    /// <summary>False once its key has left the policy. It applies until a trusted bundle replaces it.</summary>
    public bool IsTrusted { get; init; } = true;

    public static AcceptedBundle? Verify(SignedBundle bundle, TrustPolicy? policy) =>
        KeysOf(bundle.Content.Issuer, policy).FirstOrDefault(bundle.IsBy) is { } signer ? new(bundle, signer) : null;

    /// <summary>The same, with why not. That can take parsing every entry.</summary>
    public static AcceptedBundle? Verify(SignedBundle bundle, TrustPolicy? policy, out Problem? problem)
    {
        problem = null;
        if (Verify(bundle, policy) is { } accepted)
            return accepted;
        var issuer = bundle.Content.Issuer;
        problem = KeysOf(issuer, policy).IsEmpty
            ? new(FieldPath.Of("spec", "bundle"), $"its issuer {issuer} is not listed in the TrustPolicy's revocation")
            : new(FieldPath.Of("spec", "signature"), $"no key of {issuer} made this signature of this text");
        if (ClaimedSigner(bundle) is { } former)
        {
            problem = problem with
            {
                Message =
                    $"{problem.Message}. Unless it was accepted earlier, these are not revoked: "
                    + $"{Prose.List(bundle.Content.Entries)}. If {former.Id} was one of the issuer's keys, "
                    + $"sign them again with policygate revoke --adopt {former.Id}",
            };
        }

        return null;
    }

    /// <summary>The key that the bundle names, if it did sign. That gives it no authority.</summary>
    public static VerifyingKey? ClaimedSigner(SignedBundle bundle) =>
        Did.ParseKeyId(bundle.Content.SigningKeyId) is { } did && VerifyingKey.Of(did) is { } key && bundle.IsBy(key)
            ? key
            : null;

    /// <summary>The keys of a listed authority, or else the key that the issuer itself is.</summary>
    public static ImmutableArray<VerifyingKey> KeysOf(string issuer, TrustPolicy? policy) =>
        policy?.RevocationAuthorities.FirstOrDefault(authority => authority.Issuer == issuer)?.Keys
        ?? (Did.Parse(issuer) is { } did && VerifyingKey.Of(did) is { } own ? [own] : []);
}
