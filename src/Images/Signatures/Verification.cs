using PolicyGate.Formats.Canonical;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Images.Signatures;

/// <summary>What one signature validly says, or why it does not count.</summary>
internal sealed record Verification(SignedStatement? Statement, string? Reason)
{
    /// <summary>It could not be checked, so it may yet be valid.</summary>
    public bool IsUndecided { get; init; }

    public static Verification Valid(SignedStatement statement) => new(statement, null);

    public static Verification Invalid(string reason) => new(null, reason);
}

/// <summary>What a bundle must be about.</summary>
/// <param name="Digest">A statement must name this as a subject.</param>
/// <param name="Content">What a plain message signature must cover. Without it, only a statement can count.</param>
internal sealed record Artifact(Digest Digest, byte[]? Content = null)
{
    public static Artifact Of(byte[] content) => new(Digest.Of(content), content);
}
