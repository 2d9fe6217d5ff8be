using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Content;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Selectors;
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
    private (string Namespace, JsonElement Value) _admitted;

    public string File => file;

    public Mapping Root => root;

    public int Line => LineOf(null);

    /// <summary>A key that its document repeats. kubectl takes the last, but a policy must have one reading.</summary>
    public InputError? Repeat => repeat;

    public Kind Kind { get; } = Kind.Of(Kind.GroupOf(root.Text("apiVersion")), root.Text("kind")!);

    public string? Namespace => (root["metadata"] as Mapping)?.Text("namespace") is { Length: > 0 } name ? name : null;

    public string Name =>
        Request.NameOf((root["metadata"] as Mapping)?.Text("name"), (root["metadata"] as Mapping)?.Text("generateName"))
        ?? throw new InputException([ErrorAt(new(FieldPath.Of("metadata", "name"), "is required, as a string"))]);

    public JsonElement Written => _written.Exists() ? _written : _written = root.ToElement();

    public JsonElement Admitted => AdmittedIn(Namespace ?? ResourceId.None);

    /// <summary>
    /// The object as admission will see it, with the API server's defaults. Throws if the server could not decode it.
    /// </summary>
    public JsonElement AdmittedIn(string space) =>
        (_admitted.Namespace == space ? _admitted : _admitted = (space, Admit(space))).Value;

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

    public InputError ErrorAt(Problem problem) => new(file, LineOf(problem.Path), problem.ToString());

    private JsonElement Admit(string space)
    {
        var json = ToJson();
        if (json["metadata"] is JsonObject metadata)
        {
            if (space != ResourceId.None && metadata["namespace"] is var own && (own is null || own.Text() == ""))
                metadata["namespace"] = space;
            if (Kind == Kind.Namespace && (metadata["labels"] ??= new JsonObject()) is JsonObject labels)
                labels[NamespaceSet.NameLabel] = Name;
        }

        if (KindDefaults.Of(Kind) is { } defaults)
        {
            RoundTrip.Apply(json, quantity => quantity.ToString());
            defaults.Fill(json);
        }

        var admitted = json.ToElement();
        var problems = ObjectShapes.Problems(new(Kind, admitted));
        return problems.Count == 0 ? admitted : throw new InputException([.. problems.Select(ErrorAt)]);
    }
}
