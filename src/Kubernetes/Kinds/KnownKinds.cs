using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Schemas;

namespace PolicyGate.Kubernetes.Kinds;

/// <summary>The built-in kinds, and the custom ones whose definitions have been seen.</summary>
internal sealed class KnownKinds
{
    private readonly Dictionary<Kind, Custom> _defined = [];

    /// <summary>The custom kinds.</summary>
    public IEnumerable<Kind> Defined => _defined.Keys;

    /// <summary>Takes in a CustomResourceDefinition. The first for a kind counts.</summary>
    public void Define(JsonElement definition)
    {
        var spec = definition.At("spec");
        var kind = Kind.Of(spec.Text("group") ?? "", spec.At("names").Text("kind") ?? "");
        if (!BuiltInKinds.IsBuiltIn(kind))
            _defined.TryAdd(kind, new(definition, CustomSchemas.Of(definition)));
    }

    /// <summary>The CustomResourceDefinition, which does not exist for a built-in or unknown kind.</summary>
    public JsonElement DefinitionOf(Kind kind) => _defined.GetValueOrDefault(kind)?.Definition ?? default;

    /// <summary>Null for a kind that is not known.</summary>
    public bool? IsClusterScoped(Kind kind) =>
        BuiltInKinds.IsBuiltIn(kind) ? BuiltInKinds.IsClusterScoped(kind)
        : _defined.ContainsKey(kind) ? DefinitionOf(kind).At("spec").Text("scope") == "Cluster"
        : null;

    /// <summary>The name of its resource. Null for a kind that is not known.</summary>
    public string? Plural(Kind kind) =>
        BuiltInKinds.IsBuiltIn(kind)
            ? BuiltInKinds.Plural(kind)
            : DefinitionOf(kind).At("spec").At("names").Text("plural");

    /// <summary>The schema of each version, with its apiVersion. None for a kind that is not known.</summary>
    public IEnumerable<(string ApiVersion, Schema Schema)> SchemasOf(Kind kind) =>
        BuiltInKinds.Describe(kind)?.Versions.Select(version => (version.ApiVersion, version.Schema))
        ?? _defined.GetValueOrDefault(kind)?.Versions.Select(version => (version.ApiVersion, version.Schema))
        ?? [];

    /// <summary>Null unless a definition serves that version.</summary>
    public CustomVersion? CustomVersionOf(Kind kind, string? apiVersion) =>
        _defined.GetValueOrDefault(kind)?.Versions.Find(version => version.ApiVersion == apiVersion);

    private sealed record Custom(JsonElement Definition, List<CustomVersion> Versions);
}
