using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;

namespace PolicyGate.Kubernetes.Selectors;

internal sealed class LabelSelector
{
    public static readonly Shape Shape = Shape.Record(
        Shape.MapOf(Shape.Text).Optional("matchLabels", "Labels that must all be present with these values."),
        Shape
            .ListOf(
                Shape.Record(
                    Shape.Word.Required("key", "The label's name."),
                    Shape
                        .Choice("In", "NotIn", "Exists", "DoesNotExist")
                        .Required("operator", "How the label is tested."),
                    Shape.ListOf(Shape.Text).Optional("values", "The values for In and NotIn.")
                ) with
                {
                    Check = term =>
                        term.Text("operator") is "In" or "NotIn" == term.At("values").Items().Any()
                            ? null
                            : "In and NotIn need values, and Exists and DoesNotExist take none",
                }
            )
            .Optional("matchExpressions", "Tests that must all hold.")
    );

    private readonly ImmutableArray<(string Key, string Operator, ImmutableArray<string> Values)> _terms;

    private LabelSelector(JsonElement selector) =>
        _terms = [
            .. selector.At("matchLabels").Members().Select(label => (label.Name, "In", label.Value.Texts())),
            .. selector
                .At("matchExpressions")
                .Items()
                .Select(term => (term.Text("key")!, term.Text("operator")!, term.At("values").Texts())),
        ];

    public IEnumerable<string> Keys => _terms.Select(term => term.Key);

    public static LabelSelector? Read(JsonElement selector) => selector.Exists() ? new(selector) : null;

    public bool Matches(Func<string, string?> label) =>
        _terms.All(term =>
            (term.Operator, label(term.Key)) switch
            {
                ("In", var value) => value is not null && term.Values.Contains(value),
                ("NotIn", var value) => value is null || !term.Values.Contains(value),
                ("Exists", var value) => value is not null,
                (_, var value) => value is null,
            }
        );
}
