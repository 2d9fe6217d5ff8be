using PolicyGate.Formats.Canonical;
using PolicyGate.Rules.ImagePolicies;
using Sigstore;

namespace PolicyGate.Images.Roots;

/// <summary>The text of a usable trusted root, or why there is none.</summary>
internal sealed class LoadedRoot
{
    public static readonly LoadedRoot Unneeded = Failed("the policy has no trusted root");

    private LoadedRoot(string? text, string? failure) =>
        (Text, Failure, Digest) = (
            text,
            failure,
            text is null ? null : Formats.Canonical.Digest.Of(Encoding.UTF8.GetBytes(text))
        );

    public string? Text { get; }

    public string? Failure { get; }

    /// <summary>Part of a cached result's key, so that no result outlives the root that it rests on.</summary>
    public Digest? Digest { get; }

    public static LoadedRoot Failed(string failure) => new(null, failure);

    public static LoadedRoot Of(RootSource source, string text) =>
        (RootSource.Problem(text) ?? Unreadable(text)) is { } problem
            ? Failed($"the trusted root {source} is unusable: {problem}")
            : new(text, null);

    private static string? Unreadable(string text)
    {
        try
        {
            TrustedRoot.Deserialize(text);
            return null;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            return error.Message;
        }
    }
}
