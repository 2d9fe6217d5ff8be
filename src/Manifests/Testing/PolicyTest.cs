using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Selectors;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Testing;

/// <summary>One run of <c>check</c>, with the verdicts that it should give. Its paths start from its own file.</summary>
internal sealed class PolicyTest
{
    private static readonly FieldPath Spec = FieldPath.Of("spec");
    private static readonly Shape Paths = Shape.ListOf(Shape.Word, minimum: 1);

    private static readonly Shape Shape = Shape.Record(
        Shape.Choice(PolicyDocument.ApiVersion).Required("apiVersion", "The format's version."),
        Shape.Choice(Manifest.TestKindName).Required("kind", "The kind of document."),
        Shape
            .Record(Shape.Word.Required("name", "The test's name in reports."))
            .Required("metadata", "Names the test."),
        Shape
            .Record(
                Paths.Optional("policy", "Policy files and folders."),
                Paths.Optional("manifests", "The objects to judge, besides those in this file."),
                Paths.Optional("old", "Their earlier state."),
                (Shape.Checked(Impersonation.Problem) with { Minimum = 1 }).Optional("as", "Who applies them."),
                Shape.ListOf(Shape.Word).Optional("groups", "That user's groups."),
                Shape.MapOf(Shape.OneOrMany(Shape.Text)).Optional("extra", "That user's userInfo.extra."),
                NamespaceSet.ExactName.Optional("namespace", "The namespace of objects that name none."),
                Shape.Time.Optional("now", "When."),
                Shape.Flag.Optional("rulesOnly", "Leaves out the need for a grant."),
                Shape.ListOf(Expectation.Shape, minimum: 1).Required("expect", "The verdicts.")
            )
            .Required("spec", "The test.")
    );

    private readonly JsonElement _spec;

    /// <summary>Throws with every problem of the document.</summary>
    /// <param name="source">The document.</param>
    /// <param name="inline">The objects that share its file.</param>
    public PolicyTest(Manifest source, IReadOnlyList<Manifest> inline)
    {
        if (source.Repeat is { } repeat)
            throw new InputException([repeat]);
        if (Shape.Validate(source.Written, FieldPath.Root) is { Count: > 0 } problems)
            throw new InputException([.. problems.Select(source.ErrorAt)]);

        (Source, Inline, _spec) = (source, inline, source.Written.At("spec"));
        Expectations =
        [
            .. Located
                .Items(_spec.At("expect"), Spec["expect"])
                .Select(entry => new Expectation(
                    entry.Value,
                    source.LineOf(entry.Path),
                    entry.Value.Text("path") is { } path ? Resolve(path, entry.Path["path"]) : null
                )),
        ];
    }

    public Manifest Source { get; }

    public IReadOnlyList<Manifest> Inline { get; }

    public IReadOnlyList<Expectation> Expectations { get; }

    public IEnumerable<string> Policy =>
        from entry in Located.Items(_spec.At("policy"), Spec["policy"])
        let written = entry.Value.Text()!
        select BuiltInPolicies.IsMeant(written) ? written : Resolve(written, entry.Path);

    public IEnumerable<string> Manifests => PathsOf("manifests");

    public IEnumerable<string> Old => PathsOf("old");

    public ManifestCheck CheckWith(PolicySet policy, DateTimeOffset now) =>
        new(policy, Requester, _spec.Text("namespace") ?? "default", Timestamp.Parse(_spec.Text("now")) ?? now)
        {
            RulesOnly = _spec.At("rulesOnly").IsTrue(),
        };

    private Requester Requester =>
        Impersonation.Of(
            _spec.Text("as") ?? "",
            _spec.At("groups").Texts(),
            _spec.At("extra").Members().SelectMany(entry => entry.Value.Texts(), (entry, value) => (entry.Name, value))
        );

    private IEnumerable<string> PathsOf(string field) =>
        Located.Items(_spec.At(field), Spec[field]).Select(entry => Resolve(entry.Value.Text()!, entry.Path));

    private string Resolve(string written, FieldPath field)
    {
        var path = Path.Combine(Path.GetDirectoryName(Source.File) is { Length: > 0 } folder ? folder : ".", written);
        return Path.Exists(path)
            ? path
            : throw new InputException([Source.ErrorAt(new(field, $"no such file or folder: {path}"))]);
    }
}
