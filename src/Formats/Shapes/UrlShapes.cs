using System.Text.RegularExpressions;

namespace PolicyGate.Formats.Shapes;

internal static partial class UrlShapes
{
    public static readonly Shape Https = Shape.Checked(text =>
        Uri.TryCreate(text, UriKind.Absolute, out var url)
        && url is { Scheme: "https", UserInfo: "", Query: "", Fragment: "" }
            ? null
            : "expected an https URL"
    );

    public static readonly Shape Issuer = Shape.Checked(text =>
        UriForm().IsMatch(text) ? null : "expected a URI, such as https://authority.example or a did:key"
    );

    [GeneratedRegex(@"^[A-Za-z][A-Za-z0-9+.-]*:[!-~]+\z")]
    private static partial Regex UriForm();
}
