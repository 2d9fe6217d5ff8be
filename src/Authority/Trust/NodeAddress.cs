using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;

namespace PolicyGate.Authority.Trust;

/// <summary>How this cluster's operator is known to its peers.</summary>
internal sealed record NodeAddress(string Id, string Url)
{
    public static readonly Shape IdShape = UrlShapes.Issuer with { Maximum = 253 };

    public static readonly Shape Shape = Shape.Record(
        UrlShapes.Https.Required("url", "Where peers reach this cluster's operator."),
        IdShape.Optional("nodeId", "Its identity among them. The default is did:k8s:cluster:NAME.")
    );

    public static NodeAddress? Read(JsonElement federation, Did enforcer) =>
        federation.Text("url") is { } url
            ? new(federation.Text("nodeId") ?? enforcer.ToString(), url.TrimEnd('/'))
            : null;

    /// <summary>A node's id as a label's value or an object's name.</summary>
    public static string Slug(string id)
    {
        var name = id.StartsWith("did:k8s:cluster:", StringComparison.Ordinal) ? id.Split(':')[^1] : id;
        var slug = string.Concat(name.ToLowerInvariant().Take(50).Select(c => char.IsAsciiLetterOrDigit(c) ? c : '-'))
            .Trim('-');
        return slug == name
            ? slug
            : $"{slug}-{Digest.Of(System.Text.Encoding.UTF8.GetBytes(id)).Hex[..8]}".TrimStart('-');
    }
}
