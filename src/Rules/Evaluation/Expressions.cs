using PolicyGate.Cel.Compilation;
using PolicyGate.Cel.Evaluation;
using PolicyGate.Cel.Values;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;

namespace PolicyGate.Rules.Evaluation;

/// <summary>Compiles the CEL in a document's fields.</summary>
internal static class Expressions
{
    public static readonly Shape Variable = Shape.Record(
        Shape
            .Checked(name => IsIdentifier(name) ? null : "expected a CEL identifier")
            .Required("name", "It is read as variables.NAME."),
        Shape.Word.Required("expression", "CEL, evaluated when first read. It may read earlier variables.")
    );

    /// <summary>The program of a field, or null if the field is absent or empty, or does not compile.</summary>
    public static CelProgram? Compile(
        IEnumerable<string> scope,
        JsonElement owner,
        FieldPath path,
        string field,
        List<Problem> problems,
        CelDialect dialect = CelDialect.Rules
    )
    {
        if (owner.Text(field) is not { Length: > 0 } source)
            return null;
        var result = new CelEnvironment(scope) { Dialect = dialect }.Compile(source);
        if (!result.Succeeded)
            problems.Add(new(path[field], $"does not compile: {result.Error}"));
        return result.Program;
    }

    /// <summary>The programs of <c>spec.variables</c>. Their names are added to the scope.</summary>
    public static ImmutableArray<CelProgram> CompileVariables(
        List<string> scope,
        JsonElement list,
        List<Problem> problems
    )
    {
        List<CelProgram?> programs = [];
        foreach (var (variable, path) in Located.Items(list, FieldPath.Of("spec", "variables")))
        {
            programs.Add(Compile(scope, variable, path, "expression", problems));
            var name = "variables." + variable.Text("name");
            if (scope.Contains(name))
                problems.Add(new(path["name"], "another variable has this name"));
            else
                scope.Add(name);
        }

        return [.. programs.OfType<CelProgram>()];
    }

    public static bool IsIdentifier(string name) =>
        name != "" && !char.IsAsciiDigit(name[0]) && name.All(c => char.IsAsciiLetterOrDigit(c) || c == '_');
}
