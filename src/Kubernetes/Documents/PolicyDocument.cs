using PolicyGate.Formats.Parsing;

namespace PolicyGate.Kubernetes.Documents;

/// <summary>A parsed PolicyGate resource, with its signatures checked. It is immutable and shared.</summary>
internal abstract class PolicyDocument(JsonElement source)
{
    public const string Group = "policygate.dev";
    public const string ApiVersion = Group + "/v1";

    /// <summary>Says how far peers may carry a resource.</summary>
    public const string ScopeLabel = Group + "/scope";

    /// <summary>Names the node that a resource came from, if that is a peer.</summary>
    public const string OriginLabel = Group + "/origin";

    protected static readonly FieldPath Spec = FieldPath.Of("spec");

    public string Name { get; } = source.At("metadata").Text("name") ?? "";

    public static JsonObject Write(string kind, string name, JsonObject spec, JsonObject? annotations = null) =>
        new()
        {
            ["apiVersion"] = ApiVersion,
            ["kind"] = kind,
            ["metadata"] = new JsonObject { ["name"] = name, ["annotations"] = annotations }.WithoutNulls(),
            ["spec"] = spec,
        };
}

/// <summary>A document, or why there is none. An unusable Grant is kept, so that denials can explain it.</summary>
internal sealed record ParsedDocument(PolicyDocument? Document, IReadOnlyList<Problem> Problems)
{
    public static ParsedDocument Failed(FieldPath path, string message) => new(null, [new(path, message)]);

    public static ParsedDocument Of(IReadOnlyList<Problem> problems, Func<PolicyDocument> read) =>
        new(problems.Count == 0 ? read() : null, problems);
}

internal sealed record Rejection(PolicyDocument Document, Problem Problem);
