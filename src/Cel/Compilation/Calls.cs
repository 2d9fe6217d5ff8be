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
        var (name, receiver) = Resolve(compiler.Scope, call);
        var isMember = receiver is not null;
        Node[] inputs = receiver is null ? [] : [compiler.Compile(receiver)];

        // The name is checked before the arguments, or a misspelt macro would be reported as its unknown variable.
        var named = Functions.Find(name, isMember);
        if (named.Count == 0 && !IsAlwaysSpecialized(name, isMember))
            return compiler.Reject(Explain(call, name, isMember, named));

        inputs = [.. inputs, .. call.Arguments.Select(compiler.Compile)];
        if (Specialized(name, inputs) is { } specialized)
            return compiler.Folder.Fold(specialized, inputs);

        Overload[] overloads = [.. named.Where(overload => overload.Parameters.Length == inputs.Length)];
        if (overloads.Length == 0)
            return compiler.Reject(Explain(call, name, isMember, named));
        if (PrecompilePattern(compiler, overloads, inputs) is { } badPattern)
            return compiler.Reject(new SourceException(call.Arguments[isMember ? 0 : 1].Offset, badPattern));

        var node = compiler.Folder.Fold(new CallNode(name, overloads, inputs), inputs);

        // Kubernetes refuses these literals when the policy is written, too.
        return
            name is "duration" or "timestamp"
            && call.Arguments is [Literal literal]
            && node is ConstantNode { Value.IsError: true } failed
            ? compiler.Reject(new SourceException(literal.Offset, failed.Value.ErrorMessage))
            : node;
    }

    /// <summary>Tells a function in a namespace, such as <c>sets.contains</c>, from a method of a value.</summary>
    private static (string Name, Expression? Receiver) Resolve(Scope scope, Call call)
    {
        if (call.Target is not Identifier target)
            return (call.Name, call.Target);

        var qualified = $"{target.Name}.{call.Name}";
        var isNamespaced =
            Functions.Find(qualified, isMember: false).Count > 0
            || (
                scope.IsUndeclared(target)
                && GlobalNames().Any(name => name.StartsWith($"{target.Name}.", StringComparison.Ordinal))
            );
        return isNamespaced ? (qualified, null) : (call.Name, target);
    }

    private static bool IsAlwaysSpecialized(string name, bool isMember) =>
        isMember ? name is "or" or "orValue" : name is "&&" or "||" or "?:" or "!" or "==" or "!=";

    /// <summary>The calls that have a node of their own, because they are lazy or very common.</summary>
    private static Node? Specialized(string name, Node[] inputs) =>
        (name, inputs) switch
        {
            ("&&" or "||", _) => new JunctionNode(inputs, decisive: name == "||"),
            ("?:", [var condition, var whenTrue, var whenFalse]) => new ConditionalNode(condition, whenTrue, whenFalse),
            ("!", [var operand]) => new NotNode(operand),
            ("==" or "!=", [var left, var right]) => new EqualityNode(left, right, whenEqual: name == "=="),
            ("in", [var item, ConstantNode list]) when Strings(list.Value) is { } members => new StringSetNode(
                item,
                members
            ),
            ("or", [var left, var right]) => new AlternativeNode(left, right, unwraps: false),
            ("orValue", [var left, var right]) => (left as PathNode)?.OrValue(right)
                ?? (Node)new AlternativeNode(left, right, unwraps: true),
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

        var pattern = Pattern.Compile(source.Value.Text, compiler.Folder.Cost);
        if (!pattern.IsError)
            inputs[1] = new ConstantNode(pattern);
        return pattern.IsError && !pattern.IsLimitError ? pattern.ErrorMessage : null;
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
