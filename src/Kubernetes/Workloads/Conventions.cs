using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Kubernetes.Workloads;

/// <summary>What a policy says about how to read an object.</summary>
/// <param name="Annotations">Those that are content, beside the built-in ones.</param>
/// <param name="Layouts">Those of the listed controllers' custom owners.</param>
internal sealed record Conventions(AnnotationPatterns Annotations, IReadOnlyDictionary<Kind, PodLayout> Layouts)
{
    public static readonly Conventions Standard = new(AnnotationPatterns.None, new Dictionary<Kind, PodLayout>());

    /// <summary>Null unless the kind is a custom workload, known or listed.</summary>
    public PodLayout? LayoutOf(Kind kind) =>
        kind.IsWorkload ? null : Layouts.GetValueOrDefault(kind) ?? KnownLayouts.All.GetValueOrDefault(kind);
}
