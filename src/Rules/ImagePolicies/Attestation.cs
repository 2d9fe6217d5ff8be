using PolicyGate.Cel.Evaluation;
using PolicyGate.Cel.Values;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Rules.DenyRules;
using PolicyGate.Rules.Evaluation;

namespace PolicyGate.Rules.ImagePolicies;

/// <summary>An in-toto statement that a policy demands.</summary>
/// <param name="PredicateType">Its type, exactly.</param>
/// <param name="Condition">What must be true of it, if anything.</param>
internal sealed record Attestation(string PredicateType, CelProgram? Condition)
{
    public static readonly Shape Shape = Shape.Record(
        Shape.Word.Required("predicateType", "Such as https://slsa.dev/provenance/v1."),
        Shape.Word.Optional("condition", "CEL over predicate, image and now, which must be true.")
    );

    public static Attestation Read(Located entry, List<Problem> problems) =>
        new(
            entry.Value.Text("predicateType")!,
            Expressions.Compile(["predicate", "image", "now"], entry.Value, entry.Path, "condition", problems)
        );

    /// <summary>Why a predicate does not meet the condition, or null if it does.</summary>
    /// <param name="predicate">The statement's predicate.</param>
    /// <param name="image">The image that it is about.</param>
    /// <param name="now">The time.</param>
    /// <param name="budget">What the request may still spend on conditions.</param>
    public string? WhyUnmet(JsonElement predicate, ImageUse image, DateTimeOffset now, ref long budget)
    {
        if (Condition is null)
            return null;
        var value = predicate.Exists() ? CelValue.FromJson(predicate) : CelValue.Null;
        var scope = new Scope([value, RuleScope.ValueOf(image), CelValue.FromTimestamp(now)]);
        scope.Cost.Limit = Math.Min(budget, RuleEvaluation.RuleBudget);
        var result = Condition.Evaluate(scope);
        budget -= scope.Cost.Used;

        var quoted = Prose.Quote(Condition.Source.Trim());
        if (result.TryGetBool(out var holds))
            return holds ? null : $"{quoted} is false";
        return result.IsError
            ? $"{quoted} failed: {result.ErrorMessage}"
            : $"{quoted} gave {result.TypeName}, not bool";
    }

    private sealed class Scope(CelValue[] values) : CelActivation
    {
        public override CelValue Resolve(int slot) => values[slot];
    }
}
