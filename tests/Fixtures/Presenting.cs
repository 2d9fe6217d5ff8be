using PolicyGate.Authority.Presentations;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Fixtures;

internal static class Presenting
{
    /// <summary>The object as <c>policygate present</c> approves it, under a new grant to the key "release".</summary>
    public static JsonObject Approve(this World world, JsonObject content, string space = "shop")
    {
        var (digest, details) = PresentedContent.Of(new(Kind.Of(content.ToElement()), content.Admitted()));
        return world.Present(
            content,
            world.Grant("release", resource: $"k8s://eu/{space}"),
            "release",
            terms => terms with { Content = digest, Details = details },
            space
        );
    }

    /// <summary>A copy with the annotation, or without it if the value is null.</summary>
    public static JsonObject Annotated(this JsonObject content, string name, string? value) =>
        content.With("metadata.annotations." + name.Replace('.', '|'), value);
}
