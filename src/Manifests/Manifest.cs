using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Content;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Schemas;
using PolicyGate.Kubernetes.Selectors;
using PolicyGate.Kubernetes.Storing;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests;

/// <summary>One object of a file.</summary>
/// <param name="file">The file, or the source that it was rendered from.</param>
/// <param name="root">The object.</param>
/// <param name="repeat">See <see cref="Repeat"/>.</param>
/// <param name="locate">For a rendered object: where a field, or the object itself, is in that source.</param>
internal sealed class Manifest(string file, Mapping root, InputError? repeat, Func<FieldPath?, int>? locate = null)
{
    public const string TestKindName = "PolicyTest";

    /// <summary>The kind that <c>policygate test</c> runs, and that is no policy.</summary>
    public static readonly Kind TestKind = Kind.Of(PolicyDocument.Group, TestKindName);

    private JsonElement _written;
    private (string Namespace, CustomVersion? Version, JsonElement Value) _admitted;

    public string File => file;

    public Mapping Root => root;

    public int Line => LineOf(null);

    /// <summary>How it gets to a cluster, for one that was found in a repository.</summary>
    public Delivery? Delivery { get; set; }

    public Hook Hook { get; set; }

    /// <summary>For a rendered object: the patch or value that set a field, where that is known.</summary>
    public Func<FieldPath, Place?>? SetBy { get; init; }

    /// <summary>A key that its document repeats. kubectl takes the last, but a policy must have one reading.</summary>
    public InputError? Repeat => repeat;

    public Kind Kind { get; } = Kind.Of(Kind.GroupOf(root.Text("apiVersion")), root.Text("kind")!);

    public string? Namespace => (root["metadata"] as Mapping)?.Text("namespace") is { Length: > 0 } name ? name : null;

    public string Name =>
        NameIfAny
        ?? throw new InputException([ErrorAt(new(FieldPath.Of("metadata", "name"), "is required, as a string"))]);

    /// <summary>Its kind and name, with the namespace if it names one.</summary>
    public string InWords => new ResourceId("", Namespace ?? ResourceId.None, Kind.ToString(), NameIfAny ?? "").InWords;

    public JsonElement Written => _written.Exists() ? _written : _written = root.ToElement();

    private string? NameIfAny =>
        Request.NameOf(
            (root["metadata"] as Mapping)?.Text("name"),
            (root["metadata"] as Mapping)?.Text("generateName")
        );

    public JsonElement Admitted => AdmittedIn(Namespace ?? ResourceId.None);

    /// <summary>
    /// The object as admission will see it, with the API server's defaults. Throws if the server could not decode it.
    /// </summary>
    /// <param name="space">Where it lands.</param>
    /// <param name="kinds">Gives a custom kind its defaults and pruning.</param>
    public JsonElement AdmittedIn(string space, KnownKinds? kinds = null)
    {
        var version = kinds?.CustomVersionOf(Kind, root.Text("apiVersion"));
        if (_admitted.Namespace != space || _admitted.Version != version)
            _admitted = (space, version, Admit(space, version, null));
        return _admitted.Value;
    }

    /// <summary>The same, with whatever else the server adds to it.</summary>
    public JsonElement AdmittedIn(string space, KnownKinds kinds, Action<JsonObject> add) =>
        Admit(space, kinds.CustomVersionOf(Kind, root.Text("apiVersion")), add);

    /// <summary>The object as a cluster that holds it would give it, for one among the policy files.</summary>
    public JsonElement StoredWith(KnownKinds kinds) =>
        new ServerFields(kinds, DateTimeOffset.UnixEpoch, _ => default).Stored(
            Kind,
            AdmittedIn(Namespace ?? ResourceId.None, kinds)
        );

    /// <summary>The built-in kinds, and those that the definitions among some objects add.</summary>
    public static KnownKinds KindsOf(IEnumerable<Manifest> manifests)
    {
        var kinds = new KnownKinds();
        foreach (var manifest in manifests.Where(manifest => manifest.Kind == Kind.Definition))
            kinds.Define(manifest.Written);
        return kinds;
    }

    /// <summary>A stand-in that knows only the file and line, for one that would otherwise be held for long.</summary>
    public Manifest PlaceOnly()
    {
        var husk = new Mapping(Line);
        foreach (var name in new[] { "apiVersion", "kind" })
            husk.Set(name, root.Entries[name]);
        return new(file, husk, null);
    }

    public JsonObject ToJson() => root.ToJson().AsObject();

    public int LineOf(FieldPath? path) => locate?.Invoke(path) ?? (path is null ? root.Line : root.LineOf(path));

    /// <summary>Where a field got its value.</summary>
    public Place PlaceOf(FieldPath path) => SetBy?.Invoke(path) ?? new(file, LineOf(path));

    /// <summary>The same object after a change that keeps its fields in their places.</summary>
    public Manifest With(Mapping changed, Func<FieldPath, Place?>? setBy = null) =>
        new(file, changed, repeat, LineOf)
        {
            Delivery = Delivery,
            Hook = Hook,
            SetBy = setBy ?? SetBy,
        };

    public InputError ErrorAt(Problem problem) => new(file, LineOf(problem.Path), problem.ToString());

    private JsonElement Admit(string space, CustomVersion? version, Action<JsonObject>? add)
    {
        var json = ToJson();
        var metadata = json["metadata"] as JsonObject;
        if (metadata is not null)
        {
            if (space != ResourceId.None && metadata["namespace"] is var own && (own is null || own.Text() == ""))
                metadata["namespace"] = space;
            if (Kind == Kind.Namespace && (metadata["labels"] ??= new JsonObject()) is JsonObject labels)
                labels[NamespaceSet.NameLabel] = Name;
        }

        if (BuiltInKinds.Describe(Kind)?.SchemaOf(root.Text("apiVersion")) is { } schema)
            RoundTrip.Apply(json, schema);
        else if (metadata is not null)
            RoundTrip.Apply(metadata, BuiltInSchemas.Metadata);
        if (version is not null && !CustomDefaults.TryApply(json, version.Schema))
        {
            var most = CustomDefaults.MostBytes >> 20;
            throw new InputException(file, Line, $"the defaults of its definition come to more than {most} MiB");
        }

        add?.Invoke(json);
        var admitted = json.ToElement();

        // Decoding turns a missing maxReplicas into 0.
        var problems = ObjectShapes.Problems(new(Kind, Kind == Kind.Autoscaler ? Written : admitted));
        return problems.Count == 0 ? admitted : throw new InputException([.. problems.Select(ErrorAt)]);
    }
}
