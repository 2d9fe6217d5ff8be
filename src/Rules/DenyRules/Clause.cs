using PolicyGate.Cel.Evaluation;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;
using PolicyGate.Rules.Evaluation;

namespace PolicyGate.Rules.DenyRules;

/// <summary>One entry of a rule's <c>deny</c>.</summary>
/// <param name="ForEach">The list whose items it is tried on, or null to try it once.</param>
/// <param name="When">True for a violation.</param>
/// <param name="Message">What to say, unless the expression says it.</param>
/// <param name="MessageExpression">Computes what to say.</param>
internal sealed record Clause(string? ForEach, CelProgram When, string Message, CelProgram? MessageExpression)
{
    public const string Containers = "containers";
    public const string Volumes = "volumes";
    public const string Images = "images";

    public static readonly Shape Shape = Shape.Record(
        Shape
            .Choice(Containers, Volumes, Images)
            .Optional("forEach", "Binds container, volume or image, and gives one finding for each."),
        Shape.Word.Required("when", "CEL. True is a violation."),
        Shape.Word.Optional("message", "What a violation says."),
        Shape.Word.Optional("messageExpression", "CEL that gives the message. If it fails, message is used.")
    );

    public static Clause? Read(Located clause, IEnumerable<string> scope, List<Problem> problems)
    {
        var (entry, path) = clause;
        var forEach = entry.Text("forEach");
        if (forEach is not null)
            scope = scope.Append(forEach[..^1]);
        var when = Expressions.Compile(scope, entry, path, "when", problems);
        var computed = Expressions.Compile(scope, entry, path, "messageExpression", problems);
        return when is null
            ? null
            : new(
                forEach,
                when,
                entry.Text("message")?.Trim() ?? $"denied when {Prose.Cut(when.Source.Trim(), 200)}",
                computed
            );
    }
}
