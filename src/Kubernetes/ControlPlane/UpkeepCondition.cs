using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Kubernetes.ControlPlane;

/// <summary>
/// A test of a request, for the engine and in CEL for the API server. The two must agree, and the CEL must never fail:
/// the server refuses a request whose match condition fails. It leaves out empty fields, hence each <c>has</c>.
/// </summary>
internal sealed record UpkeepCondition(Func<Request, bool> Holds, string Cel)
{
    public const string NodePrefix = "system:node:";

    private const string UserName = "request.userInfo.username";

    /// <summary>The request is about the object that has the name of the requesting node.</summary>
    public static readonly UpkeepCondition NamedAfterNode = new(
        request => request.Requester.Name == NodePrefix + request.Name,
        $"has(request.name) && {UserName} == '{NodePrefix}' + request.name"
    );

    /// <summary>The stored object is assigned to the requesting node.</summary>
    public static readonly UpkeepCondition OnOwnNode = new(
        request =>
            request.OldObject.At("spec").Text("nodeName") is { } node && request.Requester.Name == NodePrefix + node,
        $"{Has("oldObject", ["spec", "nodeName"])} && {UserName} == '{NodePrefix}' + oldObject.spec.nodeName"
    );

    public static readonly UpkeepCondition KeepsOwners = Keeps("metadata", "ownerReferences");
    public static readonly UpkeepCondition KeepsAnnotations = Keeps("metadata", "annotations");

    /// <summary>An update that leaves the content, the labels and the annotations as they are.</summary>
    public static readonly UpkeepCondition OnlyOwnersOrFinalizers = Every(
        new(
            request =>
                HasContentOf(request.Object, request.OldObject) && HasContentOf(request.OldObject, request.Object),
            $"{HasContentOf("object", "oldObject")} && {HasContentOf("oldObject", "object")}"
        ),
        Keeps("metadata", "labels"),
        KeepsAnnotations
    );

    public static UpkeepCondition Every(params UpkeepCondition[] conditions) =>
        new(
            request => conditions.All(condition => condition.Holds(request)),
            CelText.All(conditions.Select(condition => condition.Cel))
        );

    public static UpkeepCondition Named(params string[] names) =>
        new(request => names.Contains(request.Name), $"has(request.name) && {CelText.In("request.name", names)}");

    public static UpkeepCondition InNamespace(string name) =>
        new(
            request => request.Namespace == name,
            $"has(request.namespace) && request.namespace == {CelText.Quote(name)}"
        );

    public static UpkeepCondition InGroup(string group) =>
        new(
            request => request.Requester.Groups.Contains(group),
            $"has(request.userInfo.groups) && {CelText.Quote(group)} in request.userInfo.groups"
        );

    /// <summary>The object, or for a deletion the object that goes, is a Secret of this type.</summary>
    public static UpkeepCondition OfType(string type)
    {
        string Test(string root) => $"{Has(root, ["type"])} && {root}.type == {CelText.Quote(type)}";
        return new(
            request => request.Workload.Content.Text("type") == type,
            $"(object != null ? {Test("object")} : {Test("oldObject")})"
        );
    }

    public static UpkeepCondition Labelled(string key, string value) =>
        new(
            request => request.Object.At("metadata").At("labels").Text(key) == value,
            $"{Has("object", ["metadata", "labels"])} && {CelText.Quote(key)} in object.metadata.labels"
                + $" && object.metadata.labels[{CelText.Quote(key)}] == {CelText.Quote(value)}"
        );

    /// <summary>An update leaves this field as it is.</summary>
    public static UpkeepCondition Keeps(params string[] steps)
    {
        var (path, dotted) = (FieldPath.Of(steps), string.Join('.', steps));
        var (now, before) = (Has("object", steps), Has("oldObject", steps));
        return new(
            request => AreEqual(path.In(request.Object), path.In(request.OldObject)),
            $"({now} ? {before} && object.{dotted} == oldObject.{dotted} : !({before}))"
        );
    }

    private static string Has(string root, string[] steps) =>
        string.Join(
            " && ",
            steps.Select((_, last) => $"has({root}.{string.Join('.', steps[..(last + 1)])})").Prepend($"{root} != null")
        );

    private static string HasContentOf(string one, string other) =>
        $"{one} != null && {other} != null"
        + $" && {other}.all(k, k in ['metadata', 'status'] || k in {one} && {one}[k] == {other}[k])";

    private static bool HasContentOf(JsonElement one, JsonElement other) =>
        one.Exists()
        && other.Exists()
        && other
            .Members()
            .All(field => field.Name is "metadata" or "status" || AreEqual(one.At(field.Name), field.Value));

    private static bool AreEqual(JsonElement one, JsonElement other) =>
        one.Exists() ? other.Exists() && JsonElement.DeepEquals(one, other) : !other.Exists();
}
