using PolicyGate.Cel.Checking;
using PolicyGate.Cel.Values;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Schemas;
using PolicyGate.Rules.Evaluation;

namespace PolicyGate.Rules.DenyRules;

/// <summary>Finds what cannot work in a rule's expressions for any kind that it matches.</summary>
internal static class RuleLint
{
    private static readonly FieldPath Spec = FieldPath.Of("spec");
    private static readonly CelType Request = AdmissionTypes.RequestWith(new() { ["uid"] = CelType.String });
    private static readonly CelType Tenant = AdmissionTypes.Object("Tenant", "id consent");
    private static readonly CelType Image = AdmissionTypes.Object(
        "Image",
        "reference name registry repository tag digest"
    );

    public static List<Finding> Of(DenyRule rule, KnownKinds kinds)
    {
        var schemas = new SchemaTypes(kinds);
        var lint = new ExpressionLint($"Rule {rule.Name}", schemas, SubjectOf(rule.Match, schemas));
        var container = CelType.Union(schemas.Core("Container"), schemas.Core("EphemeralContainer"));
        var isBuiltIn = rule.Match.Kinds.All(BuiltInKinds.IsBuiltIn);
        var variables = lint.Variables;
        (variables["request"], variables["tenant"], variables["now"]) = (
            Request,
            Tenant,
            CelType.Of(CelKind.Timestamp)
        );

        // A custom workload's template may have fields of its own.
        variables["podSpec"] = isBuiltIn ? schemas.Core("PodSpec") : SchemaTypes.Opened(schemas.Core("PodSpec"));
        variables["podMetadata"] = schemas.Of(BuiltInSchemas.Metadata);
        (variables["containers"], variables["container"]) = (CelType.ListOf(container), container);
        (variables["images"], variables["image"], variables["volume"]) = (
            CelType.ListOf(Image),
            Image,
            schemas.Core("Volume")
        );

        for (var i = 0; i < rule.Variables.Length; i++)
            variables[rule.VariableNames[i]] = lint.Check(rule.Variables[i].Source, Spec["variables"][i]["expression"]);
        for (var i = 0; i < rule.Clauses.Length; i++)
        {
            lint.Check(rule.Clauses[i].When.Source, Spec["deny"][i]["when"], CelKind.Bool);
            lint.Check(rule.Clauses[i].MessageExpression?.Source, Spec["deny"][i]["messageExpression"], CelKind.String);
        }

        return lint.Warnings;
    }

    private static CelType SubjectOf(RuleMatch match, SchemaTypes schemas)
    {
        List<CelType> types = match.Operations.Contains(Operation.Connect)
            ? [schemas.Core("PodExecOptions"), schemas.Core("PodPortForwardOptions")]
            : [];
        if (match.Operations is not [Operation.Connect])
        {
            foreach (var kind in match.Kinds)
                types.Add(schemas.Of(kind));
        }

        return CelType.Union(types);
    }
}
