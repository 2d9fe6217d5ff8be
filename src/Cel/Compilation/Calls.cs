using PolicyGate.Cel.Evaluation;
using PolicyGate.Cel.Libraries;
using PolicyGate.Cel.Libraries.Patterns;
using PolicyGate.Cel.Syntax;
using PolicyGate.Cel.Values;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cel.Compilation;

/// <summary>Compiles operators and function calls.</summary>
internal static class Calls
{
    private static FunctionTable Functions => StandardLibrary.Functions;

    public static CallNode Global(string name, params Node[] arguments) =>
        new(name, [.. Functions.Find(name, isMember: false)], arguments);

    public static SourceException WrongCount(Call call, string name, IEnumerable<int> counts)
    {
        var expected = string.Join(" or ", counts.Distinct().Order());
        var noun = expected == "1" ? "argument" : "arguments";
        return new SourceException(call.Offset, $"'{name}' takes {expected} {noun}, not {call.Arguments.Count}");
    }

    public static Node Compile(Compiler compiler, Call call)
    {
        var (name, receiver) = Resolve(call, compiler.Scope);
        var isMember = receiver is not null;
        Node[] inputs = receiver is null ? [] : [compiler.Compile(receiver)];

        // The name is checked before the arguments, or a misspelt macro would be reported as its unknown variable.
        var named = StandardLibrary.Of(compiler.Dialect).Find(name, isMember);
        if (named.Count == 0 && !IsAlwaysSpecialized(name, isMember))
            return compiler.Reject(Explain(call, name, isMember, named));

        inputs = [.. inputs, .. call.Arguments.Select(compiler.Compile)];
        if (Specialized(name, inputs, compiler.Dialect) is { } specialized)
            return compiler.Folder.Fold(specialized, inputs);

        Overload[] overloads = [.. named.Where(overload => overload.Parameters.Length == inputs.Length)];
        if (overloads.Length == 0)
            return compiler.Reject(Explain(call, name, isMember, named));
        if (PrecompilePattern(compiler, overloads, inputs) is { } badPattern)
            return compiler.Reject(new SourceException(call.Arguments[isMember ? 0 : 1].Offset, badPattern));

        var node = compiler.Folder.Fold(new CallNode(name, overloads, inputs), inputs);

        // The API server converts constants when the policy is written, and refuses it if that fails.
        var mustSucceed =
            compiler.Dialect == CelDialect.Server
                ? IsConstantToServer(call)
                : name is "duration" or "timestamp" && call.Arguments is [Literal];
        return mustSucceed && node is ConstantNode { Value.IsError: true } failed
            ? compiler.Reject(new SourceException(call.Arguments[0].Offset, failed.Value.ErrorMessage))
            : node;
    }

    private static bool IsConstantToServer(Expression expression) =>
        expression is Literal
        || expression is Call { Target: null, Arguments: [var argument] } call
            && call.Name
                is "bool"
                    or "int"
                    or "uint"
                    or "double"
                    or "string"
                    or "bytes"
                    or "duration"
                    or "timestamp"
                    or "dyn"
            && IsConstantToServer(argument);

    /// <summary>Tells a function in a namespace, such as <c>sets.contains</c>, from a method of a value.</summary>
    /// <param name="call">The call.</param>
    /// <param name="scope">If given, a misspelt function in a namespace is told from a method too.</param>
    public static (string Name, Expression? Receiver) Resolve(Call call, Scope? scope = null)
    {
        if (call.Target is not Identifier target)
            return (call.Name, call.Target);

        var qualified = $"{target.Name}.{call.Name}";
        var isNamespaced =
            Functions.Find(qualified, isMember: false).Count > 0
            || (
                scope?.IsUndeclared(target) == true
                && GlobalNames().Any(name => name.StartsWith($"{target.Name}.", StringComparison.Ordinal))
            );
        return isNamespaced ? (qualified, null) : (call.Name, target);
    }

    private static bool IsAlwaysSpecialized(string name, bool isMember) =>
        isMember ? name is "or" or "orValue" : name is "&&" or "||" or "?:" or "!" or "==" or "!=";

    /// <summary>The calls that have a node of their own, because they are lazy or very common.</summary>
    private static Node? Specialized(string name, Node[] inputs, CelDialect dialect) =>
        (name, inputs) switch
        {
            ("&&" or "||", _) => new JunctionNode(inputs, decisive: name == "||"),
            ("?:", [var condition, var whenTrue, var whenFalse]) => new ConditionalNode(condition, whenTrue, whenFalse),
            ("!", [var operand]) => new NotNode(operand),
            ("==" or "!=", [var left, var right]) => dialect == CelDialect.Server
                ? new ServerEqualityNode(left, right, whenEqual: name == "==")
                : new EqualityNode(left, right, whenEqual: name == "=="),

            // The API server does not evaluate what it would look for in an empty list.
            ("in", [_, ConstantNode { Value: { Kind: CelKind.List, List.Count: 0 } }])
                when dialect == CelDialect.Server => new ConstantNode(false),
            ("in", [var item, ConstantNode list]) when Strings(list.Value) is { } members => new StringSetNode(
                item,
                members
            ),
            ("or", [var left, var right]) => new AlternativeNode(left, right, unwraps: false, dialect),
            ("orValue", [var left, var right]) => (left as PathNode)?.OrValue(right)
                ?? (Node)new AlternativeNode(left, right, unwraps: true, dialect),
            _ => null,
        };

    private static IEnumerable<string>? Strings(CelValue constant) =>
        constant.TryGetList(out var list) && list.ToArray() is var items && items.All(i => i.Kind == CelKind.String)
            ? items.Select(item => item.Text)
            : null;

    /// <summary>Replaces a constant pattern among the inputs by its compiled form, or says what is wrong.</summary>
    private static string? PrecompilePattern(Compiler compiler, Overload[] overloads, Node[] inputs)
    {
        if (
            !overloads.Any(overload => overload.Parameters is [_, CelKind.Pattern, ..])
            || inputs[1] is not ConstantNode { Value.Kind: CelKind.String } source
        )
        {
            return null;
        }

        var pattern = Pattern.Compile(source.Value.Text, compiler.Folder.Cost, compiler.Dialect);
        if (!pattern.IsError)
            inputs[1] = new ConstantNode(pattern);
        return pattern is { IsError: true, IsLimitError: false, IsUndecided: false } ? pattern.ErrorMessage : null;
    }

    private static SourceException Explain(Call call, string name, bool isMember, IReadOnlyList<Overload> named)
    {
        if (named.Count > 0)
            return WrongCount(call, name, named.Select(overload => overload.Parameters.Length - (isMember ? 1 : 0)));
        if (isMember && name is "or" or "orValue")
            return WrongCount(call, name, [1]);

        var (sameStyle, otherStyle) = isMember ? (MemberNames(), GlobalNames()) : (GlobalNames(), MemberNames());
        var suggestion = otherStyle.Contains(name)
            ? (isMember ? $"{name}(value)" : $"value.{name}(...)")
            : Spelling.Nearest(name, sameStyle, leastEdits: 1);
        return new SourceException(call.Offset, $"unknown function '{name}'{Spelling.Suggest(suggestion)}");
    }

    private static IEnumerable<string> GlobalNames() =>
        Functions
            .Names(isMember: false)
            .Where(name => char.IsAsciiLetter(name[0]) && name != "in")
            .Concat(Macros.GlobalNames);

    private static IEnumerable<string> MemberNames() =>
        Functions.Names(isMember: true).Concat(Macros.MemberNames).Concat(["or", "orValue"]);
}
