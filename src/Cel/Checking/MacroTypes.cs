using PolicyGate.Cel.Compilation;
using PolicyGate.Cel.Syntax;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Checking;

/// <summary>Checks the calls that bind names or test presence. The compiler has seen to their form.</summary>
internal static class MacroTypes
{
    /// <summary>Null if the call is no macro.</summary>
    public static CelType? Of(TypeChecker checker, Call call)
    {
        switch (call)
        {
            case { Target: null, Name: "has", Arguments: [Selection selection] }:
                if (selection.IsOptional && checker.IsServer)
                    checker.Report(selection.Offset, () => "Kubernetes takes no .? last in has(); remove the ?");
                checker.TypeOf(selection);
                return CelType.Bool;
            case { Target: Identifier { Name: "cel" }, Name: "bind", Arguments: [_, var value, var body] }:
                return checker.IsServer
                    ? checker.Report(call.Offset, () => "Kubernetes has no 'cel.bind'; use the policy's variables")
                    : checker.TypeOf(body, (NameOf(call, 0), checker.TypeOf(value)));
            case { Target: { } target } when Macros.IsMethod(call.Name):
                var receiver = CallTypes.Typed(checker, target);
                return call.Name is "optMap" or "optFlatMap"
                    ? OverOptional(checker, call, receiver)
                    : Over(checker, call, receiver);
            default:
                return null;
        }
    }

    private static string NameOf(Call call, int position) => ((Identifier)call.Arguments[position]).Name;

    private static CelType OverOptional(TypeChecker checker, Call call, Operand receiver)
    {
        var content =
            OverloadMatch.Resolve(Signatures.Of("value", isMember: true), [receiver.Type], checker.Dialect)
            ?? checker.Report(call.Offset, () => Advice.OnPlain(call.Name, receiver.Type));
        var result = checker.TypeOf(call.Arguments[1], (NameOf(call, 0), content));
        if (call.Name == "optMap")
            return CelType.OptionalOf(result);
        return OverloadMatch.Fits(CelType.AnyOptional, result, checker.Dialect)
            ? result
            : checker.Report(call.Offset, () => $"'optFlatMap' must give an optional, not {result}; use optMap");
    }

    private static CelType Over(TypeChecker checker, Call call, Operand range)
    {
        var hasTwoVariables = Macros.HasTwoVariables(call);
        if (call.Name == "existsOne" && !hasTwoVariables && checker.IsServer)
            checker.Report(call.Offset, () => "Kubernetes' 'existsOne' takes two variables; write exists_one");

        var (first, second) = VariablesOf(checker, call, range.Type, hasTwoVariables);
        (string, CelType)[] locals = hasTwoVariables
            ? [(NameOf(call, 0), first), (NameOf(call, 1), second)]
            : [(NameOf(call, 0), first)];
        var isTest = call.Name is "all" or "exists" or "exists_one" or "existsOne" or "filter";
        var body = CelType.Dyn;
        for (var i = locals.Length; i < call.Arguments.Count; i++)
        {
            body = checker.TypeOf(call.Arguments[i], locals);
            if (isTest || i < call.Arguments.Count - 1)
                checker.RequireBool(call.Arguments[i], body, call.Name);
        }

        return call.Name switch
        {
            "filter" => CelType.ListOf(first),
            "map" or "transformList" => CelType.ListOf(body),
            "transformMap" => CelType.MapOf(first, body),
            "transformMapEntry" => Merged(checker, call, body),
            "sortBy" => CallTypes.Apply(
                checker,
                call.Offset,
                call.Name,
                isMember: true,
                range,
                new(call.Arguments[1], body)
            ),
            _ => CelType.Bool,
        };
    }

    private static CelType Merged(TypeChecker checker, Call call, CelType entries)
    {
        var any = CelType.MapOf(CelType.Dyn, CelType.Dyn);
        if (!OverloadMatch.Fits(any, entries, checker.Dialect))
        {
            return checker.Report(
                call.Offset,
                () => $"'{call.Name}' must give a map, not {entries}; write {{key: value}}"
            );
        }

        return entries is { Kind: CelKind.Map, Fields: null } ? entries : any;
    }

    /// <summary>
    /// One variable takes a list's elements or a map's keys. Two take index and element, or key and value.
    /// </summary>
    private static (CelType First, CelType Second) VariablesOf(
        TypeChecker checker,
        Call call,
        CelType range,
        bool areTwo
    )
    {
        if (range.IsDyn || range.IsNothing)
            return (CelType.Dyn, CelType.Dyn);

        var members = Array.FindAll(
            range.Members,
            member => member.Kind is CelKind.List or CelKind.Map && !(checker.IsServer && member.Fields is not null)
        );
        if (members.Length == 0)
        {
            var fix =
                range.Kind == CelKind.Optional ? Advice.Unwrap(range.Item!) : "select the list or map to go through";
            checker.Report(call.Offset, () => $"'{call.Name}' needs a list or a map, not {range}; {fix}");
            return (CelType.Dyn, CelType.Dyn);
        }

        return (
            CelType.Union(Array.ConvertAll(members, member => member.Key ?? (areTwo ? CelType.Int : member.Item!))),
            CelType.Union(Array.ConvertAll(members, member => member.Item!))
        );
    }
}
