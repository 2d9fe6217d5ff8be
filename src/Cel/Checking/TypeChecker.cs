using PolicyGate.Cel.Compilation;
using PolicyGate.Cel.Syntax;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Checking;

/// <summary>
/// Finds the type of each part of an expression. In the server's dialect it reports what the API server refuses. In
/// that of rules it reports only what cannot work for any value of the types at hand.
/// </summary>
internal sealed class TypeChecker(string source, IReadOnlyDictionary<string, CelType> variables, CelDialect dialect)
{
    private readonly List<TypeProblem> _problems = [];
    private readonly List<(string Name, CelType Type)> _locals = [];

    public CelDialect Dialect => dialect;

    public bool IsServer => dialect == CelDialect.Server;

    /// <summary>The API server lets the literals within a call of <c>format</c> mix types.</summary>
    public bool MayMixTypes { get; set; }

    /// <param name="source">An expression that compiles.</param>
    /// <param name="variables">The type of each variable that it may read.</param>
    /// <param name="dialect">Whose rules to apply.</param>
    /// <param name="results">What it must give one of. With none, it may give anything.</param>
    public static TypeCheck Check(
        string source,
        IReadOnlyDictionary<string, CelType> variables,
        CelDialect dialect,
        params CelKind[] results
    )
    {
        var checker = new TypeChecker(source, variables, dialect);
        var type = checker.TypeOf(Parser.Parse(source));
        var mayBeAnything = dialect == CelDialect.Rules && (type.IsDyn || type.IsNothing);
        if (results.Length > 0 && checker._problems.Count == 0 && !mayBeAnything && !Array.Exists(results, type.Has))
            checker.Report(0, () => Advice.OnResult(type, results));
        return new(type, checker._problems);
    }

    public CelType TypeOf(Expression expression) =>
        expression switch
        {
            Literal literal => CelType.Of(literal.Value.Kind),
            Identifier identifier => Find(identifier) ?? Undeclared(identifier),
            Selection selection => TypeOf(selection),
            Indexing indexing => CallTypes.Of(this, indexing),
            Aggregate aggregate => LiteralTypes.Of(this, aggregate),
            _ => MacroTypes.Of(this, (Call)expression) ?? CallTypes.Of(this, (Call)expression),
        };

    /// <summary>The type of an expression within which a macro's variables are visible.</summary>
    public CelType TypeOf(Expression body, params ReadOnlySpan<(string Name, CelType Type)> locals)
    {
        _locals.AddRange(locals);
        var type = TypeOf(body);
        _locals.RemoveRange(_locals.Count - locals.Length, locals.Length);
        return type;
    }

    public void RequireBool(Expression condition, CelType type, string user)
    {
        if (!OverloadMatch.Fits(CelType.Bool, type, dialect))
            Report(condition.Offset, () => $"'{user}' needs a bool, not {type}{Advice.ToBool(type)}");
    }

    /// <summary>Gives dyn, so that one mistake is reported once.</summary>
    public CelType Report(int offset, Func<string> message, ProblemKind kind = ProblemKind.Mismatch)
    {
        if (_problems.Count < CelLimits.TypeProblems)
            _problems.Add(new(CelCompileError.At(source, offset, message()), kind));
        return CelType.Dyn;
    }

    /// <summary>A field needs to be in only one member of a union.</summary>
    public CelType Select(int offset, CelType target, string name, bool isOptional, string? unescaped = null)
    {
        var isWrapped = Array.TrueForAll(target.Members, member => member.Kind == CelKind.Optional);
        var owner = CelType.Union(
            Array.ConvertAll(target.Members, member => member.Kind == CelKind.Optional ? member.Item! : member)
        );
        List<CelType> found = [];
        foreach (var member in owner.Members)
        {
            var field =
                member.Fields is { } fields ? fields.Find(name) ?? (unescaped is null ? null : fields.Find(unescaped))
                : member.Kind == CelKind.Map ? member.Item
                : member.IsDyn || member.IsNothing ? CelType.Dyn
                : null;
            if (field is not null)
                found.Add(field);
        }

        var type =
            found.Count > 0
                ? CelType.Union(found)
                : Report(
                    offset,
                    () => Advice.OnField(owner, name),
                    owner.Has(CelKind.Map) ? ProblemKind.UnknownField : ProblemKind.Mismatch
                );
        if (isOptional || isWrapped)
            return CelType.OptionalOf(type);
        return target.Has(CelKind.Optional) ? CelType.Union(type, CelType.OptionalOf(type)) : type;
    }

    private CelType TypeOf(Selection selection)
    {
        if (selection.IsQuoted && IsServer)
            Report(selection.Offset, () => $"Kubernetes has no names in backticks; write ['{selection.Field}']");
        if (GlobalName(selection.Target) is { } prefix && FindGlobal($"{prefix}.{selection.Field}") is { } variable)
            return selection.IsOptional ? CelType.OptionalOf(variable) : variable;

        var unescaped = IsServer || selection.IsQuoted ? null : FieldEscapes.Unescape(selection.Field);
        return Select(selection.Offset, TypeOf(selection.Target), selection.Field, selection.IsOptional, unescaped);
    }

    private CelType Undeclared(Identifier identifier) =>
        IsServer ? Report(identifier.Offset, () => $"'{identifier.Name}' cannot be read here") : CelType.Dyn;

    private CelType? Find(Identifier identifier) => FindLocal(identifier) ?? FindGlobal(identifier.Name);

    private CelType? FindLocal(Identifier identifier)
    {
        for (var i = _locals.Count - 1; i >= 0 && !identifier.IsRooted; i--)
        {
            if (_locals[i].Name == identifier.Name)
                return _locals[i].Type;
        }

        return null;
    }

    private string? GlobalName(Expression expression)
    {
        var root = expression;
        while (root is Selection selection)
            root = selection.Target;
        return root is Identifier identifier && FindLocal(identifier) is null ? expression.QualifiedName : null;
    }

    private CelType? FindGlobal(string name)
    {
        if (variables.TryGetValue(name, out var type) || !TypeNames.TryFind(name, out var kind))
            return type;
        var part = kind is CelKind.List or CelKind.Map or CelKind.Optional or CelKind.Type ? CelType.Nothing : null;
        return CelType.Of(CelKind.Type, CelType.Of(kind, part, kind == CelKind.Map ? part : null));
    }
}
