namespace PolicyGate.Kubernetes.Workloads;

/// <summary>What a policy says about how to read an object.</summary>
/// <param name="Annotations">Those that are content, beside the built-in ones.</param>
internal sealed record Conventions(AnnotationPatterns Annotations)
{
    public static readonly Conventions Standard = new(AnnotationPatterns.None);
}
