using PolicyGate.Cel.Checking;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Rules.Evaluation;

namespace PolicyGate.Rules.NativePolicies;

/// <summary>
/// Holds a native policy against the schemas of what it matches. The API server accepts such mistakes, and at most
/// notes them in the policy's status.
/// </summary>
internal static class NativeLint
{
    private static readonly (string List, string Field)[] Places =
    [
        ("matchConditions", "expression"),
        ("variables", "expression"),
        ("validations", "expression"),
        ("validations", "messageExpression"),
        ("auditAnnotations", "valueExpression"),
    ];

    public static List<Finding> Of(NativePolicy policy, JsonElement spec, KnownKinds kinds)
    {
        var schemas = new SchemaTypes(kinds);
        var subjects =
            from rule in spec.At("matchConstraints").At("resourceRules").Items()
            from resource in rule.At("resources").Texts()
            from subject in KindsOf(resource, rule.At("apiGroups").Texts(), kinds)
                .Select(schemas.Of)
                .DefaultIfEmpty(schemas.AnyObject)
            select subject;
        var lint = new ExpressionLint($"Policy {policy.Name}", schemas, CelType.Union(subjects)) { IsNative = true };
        lint.Variables["request"] = AdmissionTypes.Request;
        lint.Variables[NativeScope.Params] = policy.ParamKind is { } type ? schemas.Of(type.Kind) : CelType.Dyn;
        foreach (var (list, field) in Places)
        {
            foreach (var (entry, path) in Located.Items(spec.At(list), FieldPath.Of("spec", list)))
            {
                var result = lint.Check(entry.Text(field), path[field]);
                if (list == "variables")
                    lint.Variables["variables." + entry.Text("name")] = result;
            }
        }

        return lint.Warnings;
    }

    /// <summary>None for a wildcard, a subresource, or a resource that is known in none of the groups.</summary>
    private static IEnumerable<Kind> KindsOf(string resource, ImmutableArray<string> groups, KnownKinds kinds) =>
        BuiltInKinds
            .All.Concat(kinds.Defined)
            .Where(kind => (groups.Contains(kind.Group) || groups.Contains("*")) && kinds.Plural(kind) == resource);
}
