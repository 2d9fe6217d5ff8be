using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Kubernetes.Requests;

/// <summary>
/// The objects that the host knows beyond the request. The answers are values that it already holds. A host that is
/// asked for something it has not fetched answers with a failure, fetches it, and decides again.
/// </summary>
internal interface IObjectFacts
{
    LookupResult Find(ObjectKey key);

    /// <summary>
    /// The status of a SubjectAccessReview. A host that only predicts verdicts has no answer and no failure.
    /// </summary>
    LookupResult Review(AccessQuestion question) => default;
}

/// <param name="Spec">A SubjectAccessReview's spec, in JSON. The same question always has the same text.</param>
internal readonly record struct AccessQuestion(string Spec);

internal readonly record struct ObjectKey(Kind Kind, string Namespace, string Name)
{
    public static ObjectKey OfNamespace(string name) => new(Kind.Namespace, ResourceId.None, name);
}

/// <summary>An object, or why it could not be read. With neither, the host sees no such object.</summary>
internal readonly record struct LookupResult(JsonElement Value, string? Failure = null);
