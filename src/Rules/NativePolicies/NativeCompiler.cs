using PolicyGate.Cel.Checking;
using PolicyGate.Cel.Evaluation;
using PolicyGate.Cel.Values;
using PolicyGate.Formats.Parsing;
using PolicyGate.Rules.Evaluation;

namespace PolicyGate.Rules.NativePolicies;

/// <summary>Compiles one policy's expressions, and refuses those that the API server refuses.</summary>
internal sealed class NativeCompiler
{
    private readonly List<string> _scope;
    private readonly List<Problem> _problems;
    private readonly Dictionary<string, CelType> _types = new()
    {
        ["object"] = CelType.Dyn,
        ["oldObject"] = CelType.Dyn,
        [NativeScope.Params] = CelType.Dyn,
        ["request"] = AdmissionTypes.Request,
        ["namespaceObject"] = AdmissionTypes.Namespace,
    };

    public NativeCompiler(IEnumerable<string> names, List<Problem> problems)
    {
        (_scope, _problems) = ([.. names], problems);
        AdmissionTypes.AddAuthorizer(_types);
    }

    /// <summary>Null if the field is absent, or with a problem.</summary>
    /// <param name="entry">What holds the expression.</param>
    /// <param name="field">Its name there.</param>
    /// <param name="results">It must be known to give one of these. A dyn will not do.</param>
    public CelProgram? Compile(Located entry, string field, params CelKind[] results) =>
        Compile(entry, field, _types, results).Program;

    /// <summary>A message may not ask the authorizer.</summary>
    public CelProgram? CompileMessage(Located validation)
    {
        Dictionary<string, CelType> types = new(_types);
        types.Remove(Authorizer.Name);
        types.Remove(Authorizer.RequestResource);
        return Compile(validation, "messageExpression", types, [CelKind.String]).Program;
    }

    /// <summary>Brings the variables into scope. Of two with one name, the later counts.</summary>
    public ImmutableArray<CelProgram> CompileVariables(IEnumerable<Located> variables)
    {
        OrderedDictionary<string, CelProgram?> programs = [];
        foreach (var variable in variables)
        {
            var name = "variables." + variable.Value.Text("name");
            var (program, type) = Compile(variable, "expression", _types, []);
            if (!programs.ContainsKey(name))
                _scope.Add(name);
            (programs[name], _types[name]) = (program, AsVariable(type));
        }

        return [.. programs.Values.OfType<CelProgram>()];
    }

    /// <summary>The server remembers only plain types, and lists and maps of them.</summary>
    private static CelType AsVariable(CelType type) =>
        type switch
        {
            { Kind: CelKind.List } => CelType.ListOf(AsVariable(type.Item!)),
            { Kind: CelKind.Map, Fields: null } => CelType.MapOf(AsVariable(type.Key!), AsVariable(type.Item!)),
            { Kind: CelKind.Map or >= CelKind.Type } => CelType.Dyn,
            _ => type,
        };

    private (CelProgram? Program, CelType Type) Compile(
        Located entry,
        string field,
        Dictionary<string, CelType> types,
        CelKind[] results
    )
    {
        if (
            Expressions.Compile(_scope, entry.Value, entry.Path, field, _problems, CelDialect.Server) is not { } program
        )
        {
            return (null, CelType.Dyn);
        }

        var (type, problems) = TypeChecker.Check(program.Source, types, CelDialect.Server, results);
        if (problems is [var first, ..])
            _problems.Add(new(entry.Path[field], $"does not compile: {first.Error}"));
        return (program, type);
    }
}
