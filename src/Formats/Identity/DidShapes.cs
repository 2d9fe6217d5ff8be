using PolicyGate.Formats.Shapes;

namespace PolicyGate.Formats.Identity;

internal static class DidShapes
{
    public static readonly Shape Key = Shape.Checked(text =>
        Did.Parse(text) is { IsKey: true } ? null : "expected the did:key of an Ed25519 key"
    );

    public static readonly Shape Any = Shape.Checked(text =>
        (Did.Parse(text), Did.ParseTyped(text)) switch
        {
            (not null, _) => null,
            (_, { } typed) => $"write it as {typed}",
            _ =>
                "expected a did:key, did:k8s or did:github, with bytes outside A-Za-z0-9._- percent-encoded in upper case",
        }
    );
}
