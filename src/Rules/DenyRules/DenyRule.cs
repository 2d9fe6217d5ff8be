using PolicyGate.Cel.Evaluation;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Rules.Evaluation;

namespace PolicyGate.Rules.DenyRules;

/// <summary>CEL conditions under which a request is denied, whatever grant it has.</summary>
internal sealed class DenyRule : PolicyDocument
{
    private const string OnReference = "OnReference";
    private const int MostParts = 100;

    public static readonly DocumentType Type = new(
        "DenyRule",
        "CEL conditions under which a request is denied, whatever grant it has.",
        Shape.Record(
            Shape.Text.Optional("description", "What the rule is for."),
            RuleMatch.Shape.Optional(
                "match",
                "Which requests it sees. The default is creates and updates of Pods and workloads."
            ),
            (Shape.ListOf(Expressions.Variable) with { Maximum = MostParts }).Optional(
                "variables",
                "Named expressions."
            ),
            (Shape.ListOf(Clause.Shape, minimum: 1) with { Maximum = MostParts }).Required(
                "deny",
                "Each condition that holds is a violation."
            ),
            Shape
                .Choice([.. Enum.GetNames<Enforcement>(), OnReference])
                .Optional(
                    "enforcement",
                    "Deny by default. OnReference applies only where a bind's policyRef names the rule."
                ),
            Shape.Flag.Optional("waivable", "Whether a policy:waive grant can lift it. The default is true.")
        ),
        Read
    );

    private DenyRule(JsonElement source, List<Problem> problems)
        : base(source)
    {
        var spec = source.At("spec");
        Digest = Digest.Of(CanonicalJson.Of(spec));
        Match = new(spec.At("match"));
        Enforcement =
            spec.Text("enforcement") is OnReference
                ? null
                : Enum.Parse<Enforcement>(spec.Text("enforcement") ?? "Deny");
        IsWaivable = spec.At("waivable").ValueKind != JsonValueKind.False;

        List<string> scope = [.. RuleScope.Names];
        Variables = Expressions.CompileVariables(scope, spec.At("variables"), problems);
        VariableNames = [.. scope[RuleScope.Names.Length..]];
        Clauses =
        [
            .. Located
                .Items(spec.At("deny"), Spec["deny"])
                .Select(clause => Clause.Read(clause, scope, problems))
                .OfType<Clause>(),
        ];
    }

    /// <summary>The digest of its spec, by which a policyRef names it.</summary>
    public Digest Digest { get; }

    public RuleMatch Match { get; }

    /// <summary>Null if it applies only by reference.</summary>
    public Enforcement? Enforcement { get; }

    public bool IsWaivable { get; }

    public ImmutableArray<CelProgram> Variables { get; }

    /// <summary>As expressions read them: variables.NAME.</summary>
    public ImmutableArray<string> VariableNames { get; }

    public ImmutableArray<Clause> Clauses { get; }

    /// <summary>Whether it may need a SubjectAccessReview.</summary>
    public bool AsksAuthorizer => Mentions(Authorizer.Name) && Mentions("check");

    /// <summary>Whether a condition or variable has this name in its text, as it must in order to read it.</summary>
    public bool Mentions(string name) =>
        Clauses
            .Select(clause => clause.When)
            .Concat(Variables)
            .Any(program => program.Source.Contains(name, StringComparison.Ordinal));

    /// <summary>Replaces a rule that was edited into an unusable one, if its last good version is unknown.</summary>
    public static DenyRule? StandIn(JsonElement source)
    {
        var (spec, message) = (
            source.At("spec"),
            "This rule is unusable as it stands, so what it matches is denied. Mend it or delete it."
        );
        var standIn = new JsonObject
        {
            ["deny"] = new JsonArray(new JsonObject { ["when"] = "true", ["message"] = message }),
        };
        foreach (var kept in Type.Spec.Members.Where(member => member.Name is "match" or "enforcement" or "waivable"))
        {
            if (spec.At(kept.Name).Exists() && kept.Shape.Validate(spec.At(kept.Name), FieldPath.Root).Count == 0)
                standIn[kept.Name] = spec.At(kept.Name).ToNode();
        }

        return Type.Parse(Write(Type.Kind, source.At("metadata").Text("name") ?? "", standIn).ToElement()).Document
            as DenyRule;
    }

    private static ParsedDocument Read(JsonElement source, List<Problem> problems)
    {
        var rule = problems.Count == 0 ? new DenyRule(source, problems) : null;
        return ParsedDocument.Of(problems, () => rule!);
    }
}
