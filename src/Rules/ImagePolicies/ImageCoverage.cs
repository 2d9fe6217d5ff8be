using System.Text.RegularExpressions;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.ImageNames;

namespace PolicyGate.Rules.ImagePolicies;

/// <summary>
/// Which patterns cover an image. In a bind, a pattern that misses denies; here it would skip the check. So a pattern
/// takes whole repositories, and the other spellings of a host count as that host.
/// </summary>
internal static partial class ImageCoverage
{
    public static readonly Shape Shape = Shape.Checked(text =>
        ImagePattern.Parse(text) is null ? "expected REPO, PREFIX/* or *"
        : ImageReference.Parse(text) is { Tag: not null } or { Digest: not null }
            ? "leave out the tag or digest, because the same image could be run under another"
        : null
    );

    public static string RegistryOf(ImageReference image) => image.Repository[..image.Repository.IndexOf('/')];

    public static string Normalise(string pattern) => WithPlainHost(ImagePattern.Parse(pattern)!.ToString());

    /// <summary>Every normalised pattern that covers the image.</summary>
    public static IEnumerable<string> PatternsOver(ImageReference image)
    {
        var repository = WithPlainHost(image.Repository);
        yield return repository;
        for (var slash = repository.LastIndexOf('/'); slash > 0; slash = repository.LastIndexOf('/', slash - 1))
            yield return repository[..slash] + "/*";

        yield return "*";
    }

    private static string WithPlainHost(string name)
    {
        if (name.IndexOf('/') is not (> 0 and var slash))
            return name;
        var parts = HostAndPort().Match(name[..slash]).Groups;
        var port = parts["port"].Value is "" or "443" or "80" ? "" : ":" + parts["port"].Value;
        var host = parts["host"].Value + port;
        return (host is "registry-1.docker.io" or "index.docker.io" ? "docker.io" : host) + name[slash..];
    }

    [GeneratedRegex(@"^(?<host>.*?)\.?(?::0*(?<port>[0-9]+))?\z")]
    private static partial Regex HostAndPort();
}
