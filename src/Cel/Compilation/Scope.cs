using PolicyGate.Cel.Evaluation;
using PolicyGate.Cel.Syntax;
using PolicyGate.Cel.Values;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cel.Compilation;

/// <summary>Resolves names in an expression: macro variables first, then the host's, then types.</summary>
internal sealed class Scope(CelEnvironment environment)
{
    private readonly List<string> _locals = [];

    /// <summary>The most macro variables that were ever visible at once.</summary>
    public int LocalCount { get; private set; }

    /// <summary>Makes a macro variable visible until <see cref="Pop"/>, and gives its index.</summary>
    public int Push(string name)
    {
        _locals.Add(name);
        LocalCount = Math.Max(LocalCount, _locals.Count);
        return _locals.Count - 1;
    }

    public void Pop(int firstIndex) => _locals.RemoveRange(firstIndex, _locals.Count - firstIndex);

    public Node? Find(Identifier identifier) =>
        IsLocal(identifier) ? new LocalNode(_locals.LastIndexOf(identifier.Name)) : FindGlobal(identifier.Name);

    /// <summary>The variable or type whose qualified name the selection spells.</summary>
    public Node? Find(Selection selection) =>
        GlobalName(selection.Target) is { } prefix ? FindGlobal($"{prefix}.{selection.Field}") : null;

    /// <summary>Whether the expression is a bare name that stands for no variable.</summary>
    public bool IsUndeclared(Expression expression) =>
        expression is Identifier identifier && !IsLocal(identifier) && !environment.TryGetSlot(identifier.Name, out _);

    public SourceException ExplainUnknown(Identifier identifier)
    {
        var name = identifier.Name;
        if (MembersOf(name).FirstOrDefault() is { } member)
            return new(identifier.Offset, $"'{name}' is not a value by itself; select one, such as '{member}'");

        var roots = environment.Variables.Select(variable => variable.Split('.')[0]);
        var members = environment.Variables.Where(variable => variable.EndsWith($".{name}", StringComparison.Ordinal));
        var suggestion = members.FirstOrDefault() ?? Spelling.Nearest(name, [.. _locals, .. roots], leastEdits: 1);
        return new(identifier.Offset, $"unknown variable '{name}'{Spelling.Suggest(suggestion)}");
    }

    /// <summary>The error for an unknown name after a prefix of qualified variables.</summary>
    public SourceException? ExplainUnknownMember(Selection selection)
    {
        if (GlobalName(selection.Target) is not { } prefix || environment.TryGetSlot(prefix, out _))
            return null;

        var fields = MembersOf(prefix).Select(member => member[(prefix.Length + 1)..]).ToList();
        if (fields.Count == 0)
            return null;
        var suggestion = Spelling.Nearest(selection.Field, fields, leastEdits: 1) is { } field
            ? $"{prefix}.{field}"
            : null;
        return new(selection.Offset, $"unknown variable '{prefix}.{selection.Field}'{Spelling.Suggest(suggestion)}");
    }

    private IEnumerable<string> MembersOf(string prefix) =>
        environment.Variables.Where(variable =>
            variable.Length > prefix.Length && variable[prefix.Length] == '.' && variable.AsSpan().StartsWith(prefix)
        );

    private bool IsLocal(Identifier identifier) => !identifier.IsRooted && _locals.Contains(identifier.Name);

    private string? GlobalName(Expression expression)
    {
        var root = expression;
        while (root is Selection selection)
            root = selection.Target;
        return root is Identifier identifier && !IsLocal(identifier) ? expression.QualifiedName : null;
    }

    private Node? FindGlobal(string name)
    {
        if (!environment.TryGetSlot(name, out var slot))
            return TypeNames.TryFind(name, out var kind) ? new ConstantNode(CelValue.FromType(kind)) : null;
        return new VariableNode(slot);
    }
}
