using PolicyGate.Cel.Libraries.Kubernetes;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Rules.NativePolicies;

/// <summary>The kind of a policy's parameter objects, and the version in which it reads them.</summary>
internal sealed class ParamKind(JsonElement type)
{
    public static readonly Shape Shape = Shape.Record(
        Shape.Checked(VersionProblem).Required("apiVersion", ""),
        Shape
            .Checked(kind => ObjectNames.CheckRfc1035Label(kind.ToLowerInvariant()).Any() ? "is not a kind" : null)
            .Required("kind", "")
    );

    public Kind Kind { get; } = Kind.Of(type);

    public string ApiVersion { get; } = type.Text("apiVersion")!;

    /// <summary>Whether the cluster serves it. Null if neither a definition nor one of its objects tells.</summary>
    public bool? IsServed(KnownKinds kinds, IEnumerable<JsonElement> held) =>
        !kinds.DefinitionOf(Kind).Exists() && held.Any(each => each.Text("apiVersion") == ApiVersion)
            ? true
            : ServedVersions.Of(Kind, kinds)?.Contains(ApiVersion);

    public override string ToString() => $"{type.Text("kind")} in {ApiVersion}";

    private static string? VersionProblem(string text) =>
        text.Split('/') is { Length: <= 2 } parts
        && (parts is [_] or ["", _] || !ObjectNames.CheckSubdomain(parts[0]).Any())
        && !ObjectNames.CheckRfc1035Label(parts[^1]).Any()
            ? null
            : "expected a version such as v1 or example.com/v1";
}
