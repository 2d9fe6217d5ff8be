using PolicyGate.Formats.Shapes;

namespace PolicyGate.Kubernetes.Workloads;

/// <summary>Names of annotations, in which <c>*</c> stands for any text.</summary>
internal sealed class AnnotationPatterns(params IEnumerable<string> patterns)
{
    public static readonly AnnotationPatterns None = new();

    /// <summary>
    /// What Kubernetes and deployment tools note on an object after its author is done with it. As content, these would
    /// stop their writers and break every presentation.
    /// </summary>
    public static readonly AnnotationPatterns Bookkeeping = new(
        "policygate.dev/*",
        "kubectl.kubernetes.io/last-applied-configuration",
        "kubernetes.io/change-cause",
        "kubernetes.io/config.*",
        "kubernetes.io/limit-ranger",
        "deployment.kubernetes.io/*",
        "deprecated.daemonset.template.generation",
        "autoscaling.alpha.kubernetes.io/conditions",
        "autoscaling.alpha.kubernetes.io/current-metrics",
        "batch.kubernetes.io/*",
        "endpoints.kubernetes.io/*",
        "pv.kubernetes.io/*",
        "volume.kubernetes.io/*",
        "meta.helm.sh/*",
        "argocd.argoproj.io/tracking-id"
    );

    public static readonly Shape Shape = Shape.ListOf(
        Shape.Checked(pattern =>
            pattern == "" || !pattern.All(c => char.IsAsciiLetterOrDigit(c) || c is '.' or '-' or '_' or '/' or '*')
                ? "expected an annotation's name, in which * stands for any text"
            : Bookkeeping.Matches(pattern) ? "Kubernetes or a deployment tool writes this, so it cannot be content"
            : null
        )
    ) with
    {
        Maximum = 100,
    };

    public ImmutableArray<string> Patterns { get; } = [.. patterns.Distinct().Order(StringComparer.Ordinal)];

    public bool IsEmpty => Patterns.IsEmpty;

    public bool Matches(string name)
    {
        foreach (var pattern in Patterns)
        {
            if (Matches(pattern, name))
                return true;
        }

        return false;
    }

    /// <summary>The RE2 expression that matches the same names.</summary>
    public string ToRegex() =>
        $"^({string.Join('|', Patterns.Select(pattern => pattern.Replace(".", "[.]").Replace("*", ".*")))})$";

    private static bool Matches(ReadOnlySpan<char> pattern, ReadOnlySpan<char> name)
    {
        var (first, last) = (pattern.IndexOf('*'), pattern.LastIndexOf('*'));
        if (first < 0)
            return pattern.SequenceEqual(name);
        if (!name.StartsWith(pattern[..first]) || !name[first..].EndsWith(pattern[(last + 1)..]))
            return false;
        var middle = pattern[first..last];
        name = name[first..^(pattern.Length - last - 1)];
        foreach (var part in middle.Split('*'))
        {
            var at = name.IndexOf(middle[part]);
            if (at < 0)
                return false;
            name = name[(at + middle[part].Length)..];
        }

        return true;
    }
}
