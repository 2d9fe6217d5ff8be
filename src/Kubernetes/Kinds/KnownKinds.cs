using PolicyGate.Formats.Parsing;

namespace PolicyGate.Kubernetes.Kinds;

/// <summary>The built-in kinds, and the custom ones whose definitions have been seen.</summary>
internal sealed class KnownKinds
{
    private readonly Dictionary<Kind, (bool IsClusterScoped, string? Plural)> _defined = [];

    /// <summary>Takes in a CustomResourceDefinition. The first for a kind counts.</summary>
    public void Define(JsonElement definition)
    {
        var spec = definition.At("spec");
        var kind = Kind.Of(spec.Text("group") ?? "", spec.At("names").Text("kind") ?? "");
        _defined.TryAdd(kind, (spec.Text("scope") == "Cluster", spec.At("names").Text("plural")));
    }

    /// <summary>Null for a kind that is not known.</summary>
    public bool? IsClusterScoped(Kind kind) =>
        BuiltInKinds.IsBuiltIn(kind) ? BuiltInKinds.IsClusterScoped(kind)
        : _defined.TryGetValue(kind, out var defined) ? defined.IsClusterScoped
        : null;

    /// <summary>The name of its resource. Null for a kind that is not known.</summary>
    public string? Plural(Kind kind) =>
        BuiltInKinds.IsBuiltIn(kind) ? BuiltInKinds.Plural(kind) : _defined.GetValueOrDefault(kind).Plural;
}
