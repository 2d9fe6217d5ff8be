using PolicyGate.Cel.Checking;
using PolicyGate.Cel.Values;

namespace PolicyGate.Rules.Evaluation;

/// <summary>The types that the API server declares for a native policy's variables.</summary>
internal static class AdmissionTypes
{
    private static readonly CelType Texts = CelType.ListOf(CelType.String);

    public static CelType Request { get; } = RequestWith([]);

    /// <summary>The server declares fewer fields than a Namespace has, and spells one differently.</summary>
    public static CelType Namespace => field ??= DeclareNamespace();

    /// <summary>An object that has these fields as strings, and the others.</summary>
    public static CelType Object(string name, string texts, Dictionary<string, CelType>? others = null)
    {
        Dictionary<string, CelType> fields = others ?? [];
        foreach (var text in texts.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            fields[text] = CelType.String;
        return CelType.ObjectOf(name, fields);
    }

    public static CelType RequestWith(Dictionary<string, CelType> fields)
    {
        fields["kind"] = fields["requestKind"] = Object("GroupVersionKind", "group version kind");
        fields["resource"] = fields["requestResource"] = Object("GroupVersionResource", "group version resource");
        fields["userInfo"] = Object(
            "UserInfo",
            "username uid",
            new() { ["groups"] = Texts, ["extra"] = CelType.MapOf(CelType.String, Texts) }
        );
        (fields["dryRun"], fields["options"]) = (CelType.Bool, CelType.Dyn);
        return Object("AdmissionRequest", "name namespace operation subResource requestSubResource", fields);
    }

    public static void AddAuthorizer(Dictionary<string, CelType> variables)
    {
        variables[Authorizer.Name] = CelType.Of(CelKind.Authorizer);
        variables[Authorizer.RequestResource] = CelType.Of(CelKind.ResourceCheck);
    }

    private static CelType DeclareNamespace()
    {
        var (time, labels) = (CelType.Of(CelKind.Timestamp), CelType.MapOf(CelType.String, CelType.String));
        var metadata = Object(
            "NamespaceMetadata",
            "name generateName namespace UID resourceVersion",
            new()
            {
                ["labels"] = labels,
                ["annotations"] = labels,
                ["finalizers"] = Texts,
                ["generation"] = CelType.Int,
                ["creationTimestamp"] = time,
                ["deletionTimestamp"] = time,
                ["deletionGracePeriodSeconds"] = CelType.Int,
            }
        );
        var condition = Object(
            "NamespaceCondition",
            "type status reason message",
            new() { ["lastTransitionTime"] = time }
        );
        return Object(
            "Namespace",
            "",
            new()
            {
                ["metadata"] = metadata,
                ["spec"] = Object("NamespaceSpec", "", new() { ["finalizers"] = Texts }),
                ["status"] = Object("NamespaceStatus", "phase", new() { ["conditions"] = CelType.ListOf(condition) }),
            }
        );
    }
}
