using PolicyGate.Cel.Checking;
using PolicyGate.Cel.Values;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Rules.Evaluation;

/// <summary>
/// Collects the warnings about one document's expressions, which compile, from the schemas that they read.
/// </summary>
internal sealed class ExpressionLint
{
    private const int MostWarnings = 50;

    private readonly string _document;

    /// <param name="document">What to call it, such as "Rule no-root".</param>
    /// <param name="schemas">The types of kinds.</param>
    /// <param name="subject">The type of <c>object</c>.</param>
    public ExpressionLint(string document, SchemaTypes schemas, CelType subject)
    {
        _document = document;
        Variables["object"] = Variables["oldObject"] = subject;
        Variables["namespaceObject"] = schemas.Of(Kind.Namespace);
        AdmissionTypes.AddAuthorizer(Variables);
    }

    /// <summary>Whether it is the API server that evaluates them.</summary>
    public bool IsNative { get; init; }

    public Dictionary<string, CelType> Variables { get; } = [];

    public List<Finding> Warnings { get; } = [];

    /// <summary>Gives the type of an expression, which must give one of the results if there are any.</summary>
    public CelType Check(string? source, FieldPath path, params CelKind[] results)
    {
        if (string.IsNullOrEmpty(source) || Warnings.Count >= MostWarnings)
            return CelType.Dyn;
        var (type, problems) = TypeChecker.Check(source, Variables, CelDialect.Rules, results);
        foreach (var (error, kind) in problems)
        {
            if (kind == ProblemKind.NotOptional && IsNative)
                continue;
            var code = kind == ProblemKind.UnknownField ? Codes.UnknownField : Codes.TypeMismatch;
            Warnings.Add(new(code, $"{_document}, {path}: {error}") { Severity = Severity.Warning, Field = path });
        }

        return type;
    }
}
