using PolicyGate.Cel.Evaluation;
using PolicyGate.Cel.Syntax;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Compilation;

/// <summary>Turns one syntax tree into a program.</summary>
internal sealed class Compiler(CelEnvironment environment)
{
    public Scope Scope { get; } = new(environment);

    public ConstantFolder Folder { get; } = new();

    public CelDialect Dialect => environment.Dialect;

    public static CelProgram Compile(CelEnvironment environment, string source, Expression expression)
    {
        var compiler = new Compiler(environment);
        var root = compiler.Compile(expression);
        return new CelProgram(source, root, expression.Height, compiler.Scope.LocalCount);
    }

    public Node Compile(Expression expression) =>
        expression switch
        {
            Literal literal => new ConstantNode(literal.Value),
            Identifier identifier => Scope.Find(identifier) ?? Reject(Scope.ExplainUnknown(identifier)),
            Selection selection => CompileSelection(selection),
            Indexing indexing => CompileIndexing(indexing),
            Aggregate aggregate => CompileAggregate(aggregate),
            _ => Macros.TryCompile(this, (Call)expression) ?? Calls.Compile(this, (Call)expression),
        };

    /// <summary>Fails compilation or, in an unchecked environment, the evaluation that gets this far.</summary>
    public Node Reject(SourceException problem) =>
        environment.Unchecked ? new ConstantNode(CelValue.Error(problem.Message)) : throw problem;

    /// <summary><c>has()</c>. A qualified variable is always present, unless it fails.</summary>
    public Node CompilePresenceTest(Selection selection)
    {
        if (Scope.Find(selection) is { } variable)
            return new CallNode("has", [new([CelKind.Any], (_, _) => true, IsConstantTime: true)], [variable]);
        return Scope.ExplainUnknownMember(selection) is { } problem
            ? Reject(problem)
            : PathNode.Select(Compile(selection.Target), FieldOf(selection)).AsPresenceTest();
    }

    private Field FieldOf(Selection selection)
    {
        var unescaped =
            selection.IsQuoted || Dialect == CelDialect.Server
                ? selection.Field
                : FieldEscapes.Unescape(selection.Field);
        var alternative = unescaped == selection.Field ? null : new Field(unescaped, selection.IsOptional, Dialect);
        return new Field(selection.Field, selection.IsOptional, Dialect, alternative);
    }

    private Node CompileSelection(Selection selection)
    {
        if (Scope.Find(selection) is { } variable)
            return selection.IsOptional ? Calls.Global("optional.of", variable) : variable;
        if (Scope.ExplainUnknownMember(selection) is { } problem)
            return Reject(problem);

        var target = Compile(selection.Target);
        return Folder.Fold(PathNode.Select(target, FieldOf(selection)), target);
    }

    private Node CompileIndexing(Indexing indexing)
    {
        var (target, index) = (Compile(indexing.Target), Compile(indexing.Index));
        Node node = index is ConstantNode { Value.Kind: CelKind.String } key
            ? PathNode.Select(target, new Field(key.Value.Text, indexing.IsOptional, Dialect))
            : new IndexNode(target, index, indexing.IsOptional, Dialect);
        return Folder.Fold(node, target, index);
    }

    private Node CompileAggregate(Aggregate aggregate)
    {
        var keys = new List<Node>();
        var elements = new List<Element>();
        foreach (var entry in aggregate.Entries)
        {
            if (entry.Key is not null)
                keys.Add(Compile(entry.Key));
            elements.Add(new Element(Compile(entry.Value), entry.IsOptional));
        }

        Node node = aggregate.IsMap ? new MapNode([.. keys], [.. elements], Dialect) : new ListNode([.. elements]);
        return Folder.Fold(node, [.. keys, .. elements.Select(element => element.Value)]);
    }
}
