using PolicyGate.Formats.Parsing;

namespace PolicyGate.Kubernetes.Workloads;

/// <summary>What a content digest of version 1 may approve, given that it covers no annotation.</summary>
internal static class UnsignedAnnotations
{
    /// <summary>
    /// The annotations that it may not. An update must leave all that are content as they are. A new object has nothing
    /// to compare with, and its approved file may have had built-in ones, so those pass unless they lift a profile or
    /// order a rollback.
    /// </summary>
    public static List<string> Refused(Workload workload, Workload? stored) =>
        stored is not null
            ? [.. ContentAnnotations.Changed(stored, workload)]
            :
            [
                .. ContentAnnotations
                    .BuiltIn(workload)
                    .Where(annotation =>
                        annotation.Name == ContentAnnotations.Rollback
                        || annotation.Value.Text() is SecurityProfiles.Unconfined or ""
                    )
                    .Concat(ContentAnnotations.Listed(workload))
                    .Select(annotation => annotation.Name),
            ];
}
