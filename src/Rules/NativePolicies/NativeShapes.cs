using PolicyGate.Cel.Libraries.Kubernetes;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Selectors;

namespace PolicyGate.Rules.NativePolicies;

/// <summary>The API server's rules for values that several parts of a policy or binding have.</summary>
internal static class NativeShapes
{
    public static readonly Shape ObjectName = Shape.Checked(name =>
        name is "." or ".." || name.AsSpan().ContainsAny('/', '%') ? "is not the name of an object" : null
    );

    public static readonly Shape Selector = LabelSelector.Shape with { Check = LabelProblem };

    /// <summary>A list in which no text is repeated, or no value of one field.</summary>
    public static Shape Distinct(this Shape list, string? field = null) =>
        list with
        {
            Check = items =>
                items
                    .Items()
                    .CountBy(item => (field is null ? item : item.At(field)).Text() ?? "")
                    .FirstOrDefault(same => same.Value > 1)
                    .Key
                    is { } repeated
                    ? $"has {Prose.Quote(repeated)} twice"
                    : list.Check?.Invoke(items),
        };

    private static string? LabelProblem(JsonElement selector)
    {
        var labels = selector
            .At("matchLabels")
            .Members()
            .Select(label => (Key: label.Name, Values: label.Value.Texts()))
            .Concat(
                selector
                    .At("matchExpressions")
                    .Items()
                    .Select(term => (Key: term.Text("key")!, Values: term.At("values").Texts()))
            );
        return (
            from label in labels
            from problem in ObjectNames
                .CheckQualifiedName(label.Key)
                .Concat(
                    label
                        .Values.Where(value => value != "")
                        .SelectMany(ObjectNames.CheckName)
                        .Select(rule => "value " + rule)
                )
            select $"the label {Prose.Quote(label.Key)}: {problem}"
        ).FirstOrDefault();
    }
}
