using PolicyGate.Engine.Content;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Kubernetes;

namespace PolicyGate.Manifests;

/// <summary>One object of a file.</summary>
internal sealed class Manifest(string file, Mapping root, InputError? repeat)
{
    private JsonElement _written;
    private JsonElement _admitted;

    public string File => file;

    public Mapping Root => root;

    public int Line => root.Line;

    /// <summary>A key that its document repeats. kubectl takes the last, but a policy must have one reading.</summary>
    public InputError? Repeat => repeat;

    public Kind Kind { get; } = Kind.Of(Kind.GroupOf(root.Text("apiVersion")), root.Text("kind")!);

    public string? Namespace => (root["metadata"] as Mapping)?.Text("namespace") is { Length: > 0 } name ? name : null;

    public string Name => Request.NameOf(Admitted) ?? throw new InputException([ErrorAt(new(FieldPath.Of("metadata", "name"), "is required"))]);

    public JsonElement Written => _written.Exists() ? _written : _written = ToJson().ToElement();

    /// <summary>The object as admission will see it, with the API server's defaults. Throws if the server could not decode it.</summary>
    public JsonElement Admitted => _admitted.Exists() ? _admitted : _admitted = Admit();

    public JsonObject ToJson() => root.ToJson().AsObject();

    public int LineOf(FieldPath? path) => path is null ? Line : root.LineOf(path);

    public InputError ErrorAt(Problem problem) => new(file, LineOf(problem.Path), problem.ToString());

    private JsonElement Admit()
    {
        var json = ToJson();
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
