using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;

namespace PolicyGate.Rules.ImagePolicies;

/// <summary>Someone whose signature satisfies an ImagePolicy.</summary>
internal abstract class ImageAuthority
{
    public static readonly Shape Shape = Shape.Record(
        ImageKey.Shape.Optional("key", "A public key in PEM: ECDSA, RSA or Ed25519."),
        KeylessAuthority.Fields.Optional("keyless", "An identity that Fulcio certified.")
    ) with
    {
        Check = entry => entry.Members().Count() == 1 ? null : "give either key or keyless",
    };

    public static ImageAuthority Read(JsonElement entry) =>
        entry.Text("key") is { } pem ? ImageKey.Parse(pem)! : new KeylessAuthority(entry.At("keyless"));
}
