namespace PolicyGate.Engine.Decisions;

/// <summary>
/// What the host knows beyond the request. The answers are values that it already holds. A host that is asked for
/// something it has not fetched answers with a failure, fetches it, and decides again.
/// </summary>
internal interface IFacts
{
    /// <summary>Why uses cannot be counted now, which makes maxUses unenforceable. Null if they can.</summary>
    string? CannotCount { get; }

    /// <summary>False for a host that only predicts verdicts, and takes every count as zero.</summary>
    bool KeepsCount { get; }

    IImageFacts Images => NoImageFacts.Instance;

    long UsesOf(Digest grantRef);

    Sighting Find(ObjectKey key);
}

internal readonly record struct ObjectKey(Kind Kind, string Namespace, string Name)
{
    public static ObjectKey OfNamespace(string name) => new(Kind.Namespace, ResourceId.None, name);
}

/// <summary>An object, or why it could not be read. With neither, the host sees no such object.</summary>
internal readonly record struct Sighting(JsonElement Value, string? Failure = null);

/// <summary>The facts of an offline check: some objects, and no counts.</summary>
internal sealed class KnownObjects(IReadOnlyDictionary<ObjectKey, JsonElement> objects) : IFacts
{
    public static readonly KnownObjects None = new(FrozenDictionary<ObjectKey, JsonElement>.Empty);

    public string? CannotCount => null;

    public bool KeepsCount => false;

    public long UsesOf(Digest grantRef) => 0;

    public Sighting Find(ObjectKey key) => new(objects.GetValueOrDefault(key));
}
