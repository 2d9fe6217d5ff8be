using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Kubernetes.Requests;

internal enum Operation
{
    Create,
    Update,
    Delete,
    Connect,
}

/// <summary>One request to the API server, as admission sees it or as a file predicts it.</summary>
internal sealed class Request
{
    private Workload? _workload;
    private Workload? _oldWorkload;

    public required Operation Operation { get; init; }

    /// <summary>The kind of the object acted on. For a subresource that is not the kind of <see cref="Object"/>.</summary>
    public required Kind Kind { get; init; }

    public string SubResource { get; init; } = "";

    /// <summary><see cref="ResourceId.None"/> for a cluster-scoped object.</summary>
    public required string Namespace { get; init; }

    public required string Name { get; init; }

    public required Requester Requester { get; init; }

    public JsonElement Object { get; init; }

    /// <summary><see cref="Object"/> as its file has it, if it came from one.</summary>
    public JsonElement Written { get; init; }

    public JsonElement OldObject { get; init; }

    public bool DryRun { get; init; }

    /// <summary>The AdmissionRequest as the API server sent it, if it did.</summary>
    public JsonElement Admission { get; init; }

    public Conventions Conventions { get; private set; } = Conventions.Standard;

    /// <summary>The object, or for a deletion the object that goes.</summary>
    public Workload Workload =>
        _workload ??= new(Kind, Object.Exists() ? Object : OldObject, Conventions) { Written = Written };

    public Workload OldWorkload => _oldWorkload ??= new(Kind, OldObject, Conventions);

    /// <summary>Null if the request shows no earlier state.</summary>
    public Workload? Stored => OldObject.Exists() ? OldWorkload : null;

    /// <summary>An eviction is sent as a create, and deletes its pod.</summary>
    public bool Deletes => Operation == Operation.Delete || SubResource == "eviction";

    public ObjectKey Key => new(Kind, Namespace, Name);

    /// <summary>An object's name. One to be generated ends in <c>*</c>, which only a wildcard covers.</summary>
    public static string? NameOf(string? name, string? generateName) =>
        name is { Length: > 0 } ? name
        : generateName is { Length: > 0 } ? generateName + "*"
        : null;

    public static string? NameOf(JsonElement content) =>
        NameOf(content.At("metadata").Text("name"), content.At("metadata").Text("generateName"));

    /// <summary>The request that would create an object as it is.</summary>
    public static Request ToCreate(Kind kind, JsonElement content, Requester requester) =>
        new()
        {
            Operation = Operation.Create,
            Kind = kind,
            Namespace = content.At("metadata").Text("namespace") ?? ResourceId.None,
            Name = content.At("metadata").Text("name") ?? "",
            Requester = requester,
            Object = content,
        };

    /// <summary>The same request, with its objects read as a policy says.</summary>
    public Request Under(Conventions conventions)
    {
        if (conventions == Conventions)
            return this;
        var copy = (Request)MemberwiseClone();
        (copy.Conventions, copy._workload, copy._oldWorkload) = (conventions, null, null);
        return copy;
    }

    public ResourceId ResourceIn(string? cluster) => new(cluster ?? ResourceId.None, Namespace, Kind.ToString(), Name);
}
