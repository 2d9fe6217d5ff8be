using PolicyGate.Authority.Binds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Engine.Snapshots;

/// <summary>All that a decision may ask its host.</summary>
internal interface IFacts : IGrantFacts
{
    IImageFacts Images => NoImageFacts.Instance;
}

/// <summary>The facts of an offline check: some objects, and no counts.</summary>
internal sealed class KnownObjects(IReadOnlyDictionary<ObjectKey, JsonElement> objects) : IFacts
{
    public static readonly KnownObjects None = new(FrozenDictionary<ObjectKey, JsonElement>.Empty);

    public LookupResult Find(ObjectKey key) => new(objects.GetValueOrDefault(key));
}
