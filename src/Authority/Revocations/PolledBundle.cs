using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Authority.Revocations;

/// <summary>A RevocationBundle with a URL. The operator polls it, and stores the bundles that it accepts.</summary>
internal sealed class PolledBundle(JsonElement source) : PolicyDocument(source)
{
    public static readonly Shape UrlShape = Shape.Checked(text =>
        Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { Scheme: "https" or "http", UserInfo: "" }
            ? null
            : "expected an https or http URL without credentials"
    );

    public static readonly Shape IntervalShape = Shape.Checked(text =>
        Duration.Parse(text) is >= 1 and <= 86400 ? null : "expected a duration from 1s to 1d, such as 5m"
    );

    private readonly string? _signatureUrl = source.At("spec").Text("signatureUrl");

    public Uri Url { get; } = new(source.At("spec").Text("url")!);

    public Uri SignatureUrl =>
        _signatureUrl is { } own ? new(own) : new(Url.GetLeftPart(UriPartial.Path) + ".jws" + Url.Query);

    /// <summary>Pins the URL to the one text that it signs.</summary>
    public string? Signature { get; } = source.At("spec").Text("signature");

    public string? CaBundle { get; } = source.At("spec").Text("caBundle");

    public TimeSpan Interval { get; } =
        TimeSpan.FromSeconds(Duration.Parse(source.At("spec").Text("interval") ?? "1m")!.Value);
}
