using System.Text.RegularExpressions;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Kubernetes.Documents;

/// <summary>A kind of PolicyGate resource.</summary>
/// <param name="Kind">Its name in documents.</param>
/// <param name="Description">What it is for, in a sentence.</param>
/// <param name="Spec">The shape of its spec.</param>
/// <param name="Read">Reads a document, given the ways in which it departs from <see cref="Shape"/>.</param>
internal sealed partial record DocumentType(
    string Kind,
    string Description,
    Shape Spec,
    Func<JsonElement, List<Problem>, ParsedDocument> Read
)
{
    public static Shape ObjectName =>
        Shape.Checked(name =>
            name.Length <= 253 && DnsName().IsMatch(name)
                ? null
                : "a name has up to 253 lower-case letters, digits, dashes and dots, and starts and ends with a letter or digit"
        );

    public bool IsNamespaced { get; init; }

    public string Plural => BuiltInKinds.Plural(Kinds.Kind.Of(PolicyDocument.Group, Kind));

    public Shape Shape { get; } =
        Shape.Record(
            Shape.Choice(PolicyDocument.ApiVersion).Required("apiVersion", "The API group and format version."),
            Shape.Choice(Kind).Required("kind", "The kind of document."),
            (Shape.Record(ObjectName.Required("name", "The resource's name.")) with { Open = true }).Required(
                "metadata",
                "Kubernetes object metadata."
            ),
            Spec.Required("spec", Description),
            Shape.Anything.Optional("status", "Ignored when reading.")
        );

    /// <param name="source">A document of this kind.</param>
    /// <param name="ambiguity">A repeated key that the file's reader saw, and that the JSON no longer shows.</param>
    public ParsedDocument Parse(JsonElement source, Problem? ambiguity = null)
    {
        ambiguity ??= StrictJson.Ambiguity(source) is { } message ? new(FieldPath.Root, message) : null;
        return Read(source, ambiguity is null ? Shape.Validate(source, FieldPath.Root) : [ambiguity]);
    }

    [GeneratedRegex(@"^[a-z0-9]([-a-z0-9.]*[a-z0-9])?\z")]
    private static partial Regex DnsName();
}
