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
}

internal readonly record struct ObjectKey(Kind Kind, string Namespace, string Name)
{
    public static ObjectKey OfNamespace(string name) => new(Kind.Namespace, ResourceId.None, name);
}

/// <summary>An object, or why it could not be read. With neither, the host sees no such object.</summary>
internal readonly record struct LookupResult(JsonElement Value, string? Failure = null);
