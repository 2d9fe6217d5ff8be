using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Schemas;

namespace PolicyGate.Kubernetes.Kinds;

/// <summary>The built-in kinds, and what definitions, objects and a server's discovery have shown of others.</summary>
internal sealed class KnownKinds
{
    /// <summary>Each unknown kind is compared with all that were seen.</summary>
    private const int MostSeen = 1000;

    private readonly Dictionary<Kind, Custom> _defined = [];
    private readonly Dictionary<Kind, string?> _seen = [];
    private readonly HashSet<string> _wholeGroups = [];

    /// <summary>The kinds that a definition has.</summary>
    public IEnumerable<Kind> Defined => _defined.Keys;

    /// <summary>Those, and the ones that were seen, each with its resource's name.</summary>
    public IEnumerable<(Kind Kind, string Plural)> Found =>
        _defined
            .Keys.Union(_seen.Keys)
            .Select(kind => (kind, Plural(kind) ?? _seen.GetValueOrDefault(kind) ?? BuiltInKinds.Plural(kind)));

    /// <summary>Takes in a CRD. A later one updates the schema, and cannot change the scope.</summary>
    public void Define(JsonElement definition)
    {
        var spec = definition.At("spec");
        var kind = Kind.Of(spec.Text("group") ?? "", spec.At("names").Text("kind") ?? "");
        if (!BuiltInKinds.IsBuiltIn(kind))
        {
            var isClusterScoped = IsClusterScoped(kind) ?? spec.Text("scope") == "Cluster";
            _defined[kind] = new(definition, isClusterScoped, CustomSchemas.Of(definition));
        }
    }

    /// <summary>Takes in that a file has an object of what may be a custom kind.</summary>
    public void See(Kind kind)
    {
        if (_seen.Count < MostSeen && !BuiltInKinds.IsBuiltIn(kind) && !BuiltInKinds.IsReserved(kind.Group))
            _seen.TryAdd(kind, null);
    }

    /// <summary>Takes in all that a server serves in one API group.</summary>
    public void Discover(string group, IEnumerable<(Kind Kind, string Plural)> served)
    {
        _wholeGroups.Add(group);
        foreach (var (kind, plural) in served)
            _seen[kind] = plural;
    }

    /// <summary>Null if that is not known.</summary>
    public bool? Exists(Kind kind) =>
        _defined.ContainsKey(kind) || _seen.ContainsKey(kind) ? true
        : _wholeGroups.Contains(kind.Group) ? false
        : BuiltInKinds.IsBuiltIn(kind) ? true
        : null;

    /// <summary>The CustomResourceDefinition, which does not exist for a built-in or unknown kind.</summary>
    public JsonElement DefinitionOf(Kind kind) => _defined.GetValueOrDefault(kind)?.Definition ?? default;

    /// <summary>Null for a kind that is not known.</summary>
    public bool? IsClusterScoped(Kind kind) =>
        BuiltInKinds.Describe(kind)?.IsClusterScoped ?? _defined.GetValueOrDefault(kind)?.IsClusterScoped;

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

    private sealed record Custom(JsonElement Definition, bool IsClusterScoped, List<CustomVersion> Versions);
}
