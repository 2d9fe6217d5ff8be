using PolicyGate.Cel.Evaluation;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Rules.Evaluation;

namespace PolicyGate.Rules.NativePolicies;

/// <summary>A ValidatingAdmissionPolicy, compiled.</summary>
internal sealed class NativePolicy : NativeDocument
{
    public const string KindName = "ValidatingAdmissionPolicy";

    public static readonly Shape Shape = Shape.Record(
        Shape.Record(Shape.Word.Required("apiVersion", ""), Shape.Word.Required("kind", "")).Optional("paramKind", ""),
        (
            ResourceMatch.Shape with
            {
                Check = match => match.At("resourceRules").Items().Any() ? null : "needs resourceRules",
            }
        ).Required("matchConstraints", ""),
        (
            Shape.ListOf(Shape.Record(Shape.Word.Required("name", ""), Shape.Word.Required("expression", ""))) with
            {
                Maximum = 64,
            }
        ).Optional("matchConditions", ""),
        Shape.ListOf(Expressions.Variable).Optional("variables", ""),
        Shape
            .ListOf(
                Shape.Record(
                    Shape.Word.Required("expression", ""),
                    Shape.Text.Optional("message", ""),
                    Shape.Text.Optional("messageExpression", ""),
                    Shape.Choice("Unauthorized", "Forbidden", "Invalid", "RequestEntityTooLarge").Optional("reason", "")
                )
            )
            .Optional("validations", ""),
        Shape
            .ListOf(Shape.Record(Shape.Word.Required("key", ""), Shape.Word.Required("valueExpression", "")))
            .Optional("auditAnnotations", ""),
        Shape.Choice("Fail", "Ignore").Optional("failurePolicy", "")
    ) with
    {
        Check = spec =>
            spec.At("validations").Items().Any() || spec.At("auditAnnotations").Items().Any()
                ? null
                : "needs validations or auditAnnotations",
    };

    /// <summary>It must not be used if it adds to the problems.</summary>
    public NativePolicy(JsonElement source, List<Problem> problems)
        : base(source)
    {
        var spec = source.At("spec");
        ParamKind = spec.At("paramKind").Exists() ? Kind.Of(spec.At("paramKind")) : null;
        Match = new(spec.At("matchConstraints"));
        IgnoresFailures = spec.Text("failurePolicy") == "Ignore";
        Names = ParamKind is null ? NativeScope.Names : NativeScope.Names.Add(NativeScope.Params);

        List<string> scope = [.. Names];
        IEnumerable<Located> Entries(string list) => Located.Items(spec.At(list), Spec[list]);
        CelProgram? Compile(Located entry, string field) =>
            Expressions.Compile(scope, entry.Value, entry.Path, field, problems);

        // Match conditions come before the variables, and cannot read them.
        Conditions =
        [
            .. Entries("matchConditions").Select(entry => (entry.Value.Text("name")!, Compile(entry, "expression")!)),
        ];
        Variables = Expressions.CompileVariables(scope, spec.At("variables"), problems);
        Validations =
        [
            .. Entries("validations")
                .Select(entry => new Validation(
                    Compile(entry, "expression")!,
                    entry.Value.Text("message")?.Trim(),
                    Compile(entry, "messageExpression"),
                    entry.Value.Text("reason")
                )),
        ];
        Annotations =
        [
            .. Entries("auditAnnotations")
                .Select(entry => (entry.Value.Text("key")!, Compile(entry, "valueExpression")!)),
        ];
    }

    public Kind? ParamKind { get; }

    public ResourceMatch Match { get; }

    public bool IgnoresFailures { get; }

    /// <summary>What its expressions can read, apart from its variables.</summary>
    public ImmutableArray<string> Names { get; }

    public ImmutableArray<(string Name, CelProgram Test)> Conditions { get; }

    public ImmutableArray<CelProgram> Variables { get; }

    public ImmutableArray<Validation> Validations { get; }

    public ImmutableArray<(string Key, CelProgram Value)> Annotations { get; }
}

/// <summary>A test that must give true, and what to say otherwise.</summary>
internal sealed record Validation(CelProgram Test, string? Message, CelProgram? MessageExpression, string? Reason);
