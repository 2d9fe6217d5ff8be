using System.Text;
using PolicyGate.Cel.Evaluation;
using PolicyGate.Cel.Libraries.Kubernetes;
using PolicyGate.Cel.Syntax;
using PolicyGate.Cel.Values;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Rules.Evaluation;

namespace PolicyGate.Rules.NativePolicies;

/// <summary>A ValidatingAdmissionPolicy, compiled.</summary>
internal sealed class NativePolicy : NativeDocument
{
    public const string KindName = "ValidatingAdmissionPolicy";

    private const int LongestAnnotation = 5 << 10;

    private static readonly Shape Variable = Shape.Record(
        Shape
            .Checked(name =>
                Expressions.IsIdentifier(name) && !Keywords.Contains(name) ? null : "expected a CEL identifier"
            )
            .Required("name", ""),
        Shape.Word.Required("expression", "")
    );

    private static readonly Shape Condition = Shape.Record(
        Shape.Checked(name => ObjectNames.CheckQualifiedName(name).FirstOrDefault()).Required("name", ""),
        Shape.Word.Required("expression", "")
    );

    private static readonly Shape Validation = Shape.Record(
        Shape.Word.Required("expression", ""),
        Shape
            .Checked(text =>
                text.AsSpan().Trim().ContainsAny('\n', '\r') || text != "" && text.Trim() == ""
                    ? "must be one line of text"
                    : null
            )
            .Optional("message", ""),
        Shape.Text.Optional("messageExpression", ""),
        Shape.Choice("Forbidden", "Invalid", "RequestEntityTooLarge").Optional("reason", "")
    );

    private static readonly Shape Annotation = Shape.Record(
        Shape.Checked(key => ObjectNames.CheckName(key).FirstOrDefault()).Required("key", ""),
        (
            Shape.Word with
            {
                Check = source =>
                    Encoding.UTF8.GetByteCount(source.Text()!.Trim()) > LongestAnnotation
                        ? $"must be at most {LongestAnnotation} bytes long"
                        : null,
            }
        ).Required("valueExpression", "")
    );

    public static readonly Shape Shape = Shape.Record(
        ParamKind.Shape.Optional("paramKind", ""),
        (
            ResourceMatch.Shape with
            {
                Check = match => match.At("resourceRules").Items().Any() ? null : "needs resourceRules",
            }
        ).Required("matchConstraints", ""),
        (Shape.ListOf(Condition).Distinct("name") with { Maximum = 64 }).Optional("matchConditions", ""),
        Shape.ListOf(Variable).Optional("variables", ""),
        Shape.ListOf(Validation).Optional("validations", ""),
        (Shape.ListOf(Annotation).Distinct("key") with { Maximum = 20 }).Optional("auditAnnotations", ""),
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
        ParamKind = spec.At("paramKind").Exists() ? new(spec.At("paramKind")) : null;
        Match = new(spec.At("matchConstraints"));
        IgnoresFailures = spec.Text("failurePolicy") == "Ignore";
        Names = ParamKind is null ? NativeScope.Names : NativeScope.Names.Add(NativeScope.Params);

        var compiler = new NativeCompiler(Names, problems);
        IEnumerable<Located> Entries(string list) => Located.Items(spec.At(list), Spec[list]);
        CelProgram Test(Located entry) => compiler.Compile(entry, "expression", CelKind.Bool)!;

        // Match conditions come before the variables, and cannot read them.
        Conditions = [.. Entries("matchConditions").Select(entry => (entry.Value.Text("name")!, Test(entry)))];
        Variables = compiler.CompileVariables(Entries("variables"));
        Validations =
        [
            .. Entries("validations")
                .Select(entry => new Validation(
                    Test(entry),
                    entry.Value.Text("message")?.Trim(),
                    compiler.CompileMessage(entry),
                    entry.Value.Text("reason")
                )),
        ];
        Annotations =
        [
            .. Entries("auditAnnotations")
                .Select(entry =>
                    (
                        entry.Value.Text("key")!,
                        compiler.Compile(entry, "valueExpression", CelKind.String, CelKind.Null)!
                    )
                ),
        ];
    }

    public ParamKind? ParamKind { get; }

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
