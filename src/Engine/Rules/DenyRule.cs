using PolicyGate.Cel;

namespace PolicyGate.Engine.Rules;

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
            RuleMatch.Shape.Optional("match", "Which requests it sees. The default is creates and updates of Pods and workloads."),
            (Shape.ListOf(Shape.Record(
                Shape.Checked(name => IsIdentifier(name) ? null : "expected a CEL identifier").Required("name", "It is read as variables.NAME."),
                Shape.Word.Required("expression", "CEL, evaluated when first read. It may read earlier variables."))) with
            { Maximum = MostParts })
            .Optional("variables", "Named expressions."),
            (Shape.ListOf(Clause.Shape, minimum: 1) with { Maximum = MostParts }).Required("deny", "Each condition that holds is a violation."),
            Shape.Choice([.. Enum.GetNames<Enforcement>(), OnReference])
                .Optional("enforcement", "Deny by default. OnReference applies only where a bind's policyRef names the rule."),
            Shape.Flag.Optional("waivable", "Whether a policy:waive grant can lift it. The default is true.")),
        Read);

    private DenyRule(JsonElement source, List<Problem> problems)
        : base(source)
    {
        var spec = source.At("spec");
        Digest = Digest.Of(CanonicalJson.Of(spec));
        Match = new(spec.At("match"));
        Enforcement = spec.Text("enforcement") is OnReference ? null : Enum.Parse<Enforcement>(spec.Text("enforcement") ?? nameof(Trust.Enforcement.Deny));
        IsWaivable = spec.At("waivable").ValueKind != JsonValueKind.False;

        List<string> scope = [.. RuleScope.Names];
        List<CelProgram?> variables = [];
        foreach (var (variable, path) in Located.Items(spec.At("variables"), Spec["variables"]))
        {
            variables.Add(Compile(scope, variable, path, "expression", problems));
            var name = "variables." + variable.Text("name");
            if (scope.Contains(name)) problems.Add(new(path["name"], "another variable has this name"));
            else scope.Add(name);
        }

        Variables = [.. variables.OfType<CelProgram>()];
        Clauses = [.. Located.Items(spec.At("deny"), Spec["deny"]).Select(clause => Clause.Read(clause, scope, problems)).OfType<Clause>()];
    }

    /// <summary>The digest of its spec, by which a policyRef names it.</summary>
    public Digest Digest { get; }

    public RuleMatch Match { get; }

    /// <summary>Null if it applies only by reference.</summary>
    public Enforcement? Enforcement { get; }

    public bool IsWaivable { get; }

    public ImmutableArray<CelProgram> Variables { get; }

    public ImmutableArray<Clause> Clauses { get; }

    /// <summary>The program of a field, or null if the field is absent or does not compile.</summary>
    public static CelProgram? Compile(IEnumerable<string> scope, JsonElement owner, FieldPath path, string field, List<Problem> problems)
    {
        if (owner.Text(field) is not { } source) return null;
        var result = new CelEnvironment(scope).Compile(source);
        if (!result.Succeeded) problems.Add(new(path[field], $"does not compile: {result.Error}"));
        return result.Program;
    }

    private static bool IsIdentifier(string name) => name != "" && !char.IsAsciiDigit(name[0]) && name.All(c => char.IsAsciiLetterOrDigit(c) || c == '_');

    private static Reading Read(JsonElement source, List<Problem> problems)
    {
        var rule = problems.Count == 0 ? new DenyRule(source, problems) : null;
        return Reading.Of(problems, () => rule!);
    }
}
