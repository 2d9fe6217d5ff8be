using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Cli.Shell;

internal static class ResourceText
{
    /// <summary>Parses a resource. A built-in kind gets its group, as "deployment" alone matches nothing.</summary>
    public static ResourcePattern Parse(string text)
    {
        var pattern =
            ResourcePattern.Parse(text)
            ?? throw new UsageException($"{Prose.Quote(text)} is not a resource; expected {ResourcePattern.Form}");
        if (pattern.Segments[2] is not { IsPrefix: false, Text: var written })
            return pattern;
        var parts = text[ResourcePattern.Scheme.Length..].Split('/');
        parts[2] =
            BuiltInKinds.Parse(written)?.ToString()
            ?? throw new UsageException($"{Prose.Quote(written)} is {BuiltInKinds.Problem(written)}");
        return ResourcePattern.Parse(ResourcePattern.Scheme + string.Join('/', parts))!;
    }
}
