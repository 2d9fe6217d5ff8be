using PolicyGate.Cel.Evaluation;
using PolicyGate.Cel.Libraries.Lists;
using PolicyGate.Cel.Libraries.Server;
using PolicyGate.Cel.Syntax;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Compilation;

/// <summary>Compiles the calls whose arguments are not simply evaluated: they bind names or test presence.</summary>
internal static class Macros
{
    /// <summary>The macros called on a value, with the fewest and the most arguments of each.</summary>
    private static readonly Dictionary<string, (int Fewest, int Most)> Arities = new(StringComparer.Ordinal)
    {
        ["all"] = (2, 3),
        ["exists"] = (2, 3),
        ["exists_one"] = (2, 3),
        ["existsOne"] = (2, 3),
        ["map"] = (2, 3),
        ["filter"] = (2, 2),
        ["transformList"] = (3, 4),
        ["transformMap"] = (3, 4),
        ["transformMapEntry"] = (3, 4),
        ["sortBy"] = (2, 2),
        ["optMap"] = (2, 2),
        ["optFlatMap"] = (2, 2),
    };

    public static IEnumerable<string> MemberNames => Arities.Keys;

    public static IEnumerable<string> GlobalNames => ["has", "cel.bind"];

    public static bool IsMethod(string name) => Arities.ContainsKey(name);

    public static bool HasTwoVariables(Call call) => call.Arguments.Count > 2 && call.Name != "map";

    public static Node? TryCompile(Compiler compiler, Call call)
    {
        if (call.Target is null)
            return call.Name == "has" ? CompileHas(compiler, call) : null;
        if (call is { Name: "bind", Target: Identifier { Name: "cel" } })
            return CompileBind(compiler, call);
        if (!Arities.TryGetValue(call.Name, out var arity))
            return null;

        var target = compiler.Compile(call.Target);
        if (call.Arguments.Count < arity.Fewest || call.Arguments.Count > arity.Most)
            throw Calls.WrongCount(call, call.Name, [arity.Fewest, arity.Most]);
        return call.Name == "sortBy" ? CompileSortBy(compiler, call, target) : CompileOver(compiler, call, target);
    }

    private static Node CompileHas(Compiler compiler, Call call) =>
        call.Arguments is [Selection selection]
            ? compiler.CompilePresenceTest(selection)
            : throw new SourceException(
                call.Offset,
                "'has' takes one field selection, as in has(object.spec); for a key, write 'key' in map"
            );

    private static BindNode CompileBind(Compiler compiler, Call call)
    {
        if (call.Arguments.Count != 3)
            throw Calls.WrongCount(call, "cel.bind", [3]);

        var value = compiler.Compile(call.Arguments[1]);
        var local = compiler.Scope.Push(VariableName(call, 0));
        var body = compiler.Compile(call.Arguments[2]);
        compiler.Scope.Pop(local);
        return new BindNode(local, value, body);
    }

    /// <summary>Binds the list to a local that has no name, maps it to its keys, and sorts it by them.</summary>
    private static BindNode CompileSortBy(Compiler compiler, Call call, Node target)
    {
        var local = compiler.Scope.Push("");
        var keys = CompileOver(compiler, call, new LocalNode(local));
        compiler.Scope.Pop(local);
        var sort = compiler.Dialect == CelDialect.Server ? ServerSequences.SortByKeys : ListOrder.SortByKeys;
        return new BindNode(local, target, new CallNode(call.Name, [sort], [new LocalNode(local), keys]));
    }

    private static Node CompileOver(Compiler compiler, Call call, Node target)
    {
        var hasTwoVariables = HasTwoVariables(call);
        var local = compiler.Scope.Push(VariableName(call, 0));
        if (hasTwoVariables)
        {
            if (VariableName(call, 1) == VariableName(call, 0))
                throw new SourceException(call.Arguments[1].Offset, $"the variables of '{call.Name}' must differ");
            compiler.Scope.Push(VariableName(call, 1));
        }

        Node[] bodies = [.. call.Arguments.Skip(hasTwoVariables ? 2 : 1).Select(compiler.Compile)];
        compiler.Scope.Pop(local);

        var loop = new Loop(call.Name, target, local, hasTwoVariables)
        {
            StepCost = compiler.Dialect == CelDialect.Server ? ServerStepCost(call) : 1,
        };
        var (filter, body) = (bodies.Length > 1 ? bodies[0] : null, bodies[^1]);
        return call.Name switch
        {
            "all" or "exists" => new QuantifierNode(loop, body, decisive: call.Name == "exists"),
            "exists_one" or "existsOne" => new ExistsOneNode(loop, body),
            "optMap" or "optFlatMap" => new OptionalMapNode(call.Name, target, local, body),
            "filter" => new TransformNode(loop, body, new LocalNode(local), Collect.List),
            "transformMap" => new TransformNode(loop, filter, body, Collect.MapValues),
            "transformMapEntry" => new TransformNode(loop, filter, body, Collect.MapEntries),
            _ => new TransformNode(loop, filter, body, Collect.List),
        };
    }

    /// <summary>The API server expands a macro to a loop, and charges for its condition and its accumulator.</summary>
    private static int ServerStepCost(Call call) =>
        (call.Name, call.Arguments.Count) switch
        {
            ("all", _) => 3,
            ("exists", _) => 4,
            ("map" or "sortBy", 2) or ("transformList", 3) => 11,
            _ => 1,
        };

    private static string VariableName(Call call, int position) =>
        call.Arguments[position] is Identifier { IsRooted: false } identifier
            ? identifier.Name
            : throw new SourceException(
                call.Arguments[position].Offset,
                $"argument {position + 1} of '{call.Name}' must be a variable name"
            );
}
