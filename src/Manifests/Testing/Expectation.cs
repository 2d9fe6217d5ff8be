using PolicyGate.Engine.Decisions;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Selectors;
using PolicyGate.Manifests.Checking;

namespace PolicyGate.Manifests.Testing;

/// <summary>The expected verdict for some objects. With no object, namespace or path, it is for all.</summary>
internal sealed class Expectation(JsonElement entry, int line, string? path)
{
    public const string Allowed = "allowed";
    public const string Denied = "denied";
    public const string Undecided = "undecided";
    public const string Skipped = "skipped";

    public static readonly Shape Shape = Shape.Record(
        Shape.Checked(ObjectProblem).Optional("object", "KIND/NAME, where the name may end in *."),
        NamespaceSet.ExactName.Optional("namespace", "Only objects in this namespace."),
        Shape.Word.Optional("path", "Only objects from this file or folder."),
        Shape
            .Choice(Allowed, Denied, Undecided, Skipped)
            .Required("verdict", "Skipped is for an object that no policy concerns."),
        Shape.ListOf(Shape.Word).Optional("codes", "The codes of all its findings."),
        Shape.ListOf(Shape.Word).Optional("rules", "The rules of all its findings.")
    );

    private readonly (string Kind, Segment Name)? _object = entry.Text("object")?.Split('/', 2) is [var kind, var name]
        ? (BuiltInKinds.Parse(kind).ToString()!, Segment.Parse(name)!.Value)
        : null;

    public int Line => line;

    public string Verdict { get; } = entry.Text("verdict")!;

    public static string VerdictOf(CheckResult result) =>
        result.Basis == Basis.Unconcerned ? Skipped
        : result.Allowed ? Allowed
        : result.IsUndecided ? Undecided
        : Denied;

    public bool IsAbout(CheckResult result) =>
        (_object is not var (kind, name) || kind == result.Resource.Kind && name.Matches(result.Resource.Name))
        && (entry.Text("namespace") is not { } space || space == result.Resource.Namespace)
        && (path is null || AsFolder(result.File).StartsWith(AsFolder(path), StringComparison.Ordinal));

    /// <summary>How a result departs from it, or null.</summary>
    public string? Mismatch(CheckResult result)
    {
        if (VerdictOf(result) is var actual && actual != Verdict)
            return $"expected {Verdict}, and it is {actual}{(actual == Skipped ? ": no policy concerns it" : "")}";

        return Mismatch("codes", result.Findings.Select(placed => placed.Finding.Code))
            ?? Mismatch("rules", result.Findings.Select(placed => placed.Finding.Rule).OfType<string>());
    }

    private static string AsFolder(string path) =>
        Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)) + Path.DirectorySeparatorChar;

    private static string? ObjectProblem(string text) =>
        text.Split('/', 2) is [var kind, var name] && Segment.Parse(name) is not null
            ? BuiltInKinds.Problem(kind)
            : "expected KIND/NAME, such as deployment/web or pod/bad-*";

    private string? Mismatch(string field, IEnumerable<string> found) =>
        !entry.At(field).Exists() || entry.At(field).Texts().ToHashSet().SetEquals(found)
            ? null
            : $"expected the {field} {Prose.List(entry.At(field).Texts())}, and found {Prose.List(found.Distinct())}";
}
