namespace PolicyGate.Engine.Documents;

/// <summary>
/// A PolicyGate resource, parsed and with its own signatures checked. It never changes, so snapshots share it.
/// </summary>
internal abstract class PolicyDocument(JsonElement source)
{
    public const string Group = "policygate.dev";
    public const string ApiVersion = Group + "/v1";

    protected static readonly FieldPath Spec = FieldPath.Of("spec");

    public string Name { get; } = source.At("metadata").Text("name") ?? "";

    /// <param name="source">The document.</param>
    /// <param name="ambiguity">A second reading that its text had, which parsing has hidden.</param>
    public static Reading Read(JsonElement source, Problem? ambiguity = null)
    {
        var kind = source.Text("kind") ?? "";
        if (DocumentType.All.FirstOrDefault(type => type.Kind == kind) is not { } known)
        {
            var hint = Spelling.Hint(kind, DocumentType.All.Select(type => type.Kind));
            return Reading.Failed(FieldPath.Of("kind"), $"{Prose.Quote(kind)} is not a policy kind; {hint}");
        }

        ambiguity ??= StrictJson.Ambiguity(source) is { } message ? new(FieldPath.Root, message) : null;
        return known.Read(source, ambiguity is null ? known.Shape.Validate(source, FieldPath.Root) : [ambiguity]);
    }

    public static JsonObject Write(string kind, string name, JsonObject spec, JsonObject? annotations = null) =>
        new()
        {
            ["apiVersion"] = ApiVersion,
            ["kind"] = kind,
            ["metadata"] = new JsonObject { ["name"] = name, ["annotations"] = annotations }.WithoutNulls(),
            ["spec"] = spec,
        };
}

/// <summary>
/// A document, or why there is none. An unusable Grant is still a document, so that denials can explain it.
/// </summary>
internal sealed record Reading(PolicyDocument? Document, IReadOnlyList<Problem> Problems)
{
    public static Reading Failed(FieldPath path, string message) => new(null, [new(path, message)]);

    public static Reading Of(IReadOnlyList<Problem> problems, Func<PolicyDocument> read) =>
        new(problems.Count == 0 ? read() : null, problems);
}
