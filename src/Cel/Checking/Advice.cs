using PolicyGate.Cel.Syntax;
using PolicyGate.Cel.Values;
using PolicyGate.Formats.Text;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Checking;

/// <summary>Words what the checker finds, each with the likely fix.</summary>
internal static class Advice
{
    /// <summary>
    /// How far down, and in how many objects, a field that is not where it was selected is looked for.
    /// </summary>
    private const int DeepestSearch = 4;
    private const int WidestSearch = 200;

    public static string OnField(CelType owner, string name)
    {
        var shown = Errors.Excerpt(name);
        if (!owner.Has(K.Map))
        {
            var fix = owner.Has(K.List) ? "select it in each element, as in .exists(x, …)" : "remove the selection";
            return $"{owner} has no fields, so no '{shown}'; {fix}";
        }

        var names = owner.Members.SelectMany(member => member.Fields?.Names ?? []).Distinct().ToList();
        var nearest =
            Spelling.Nearest(name, names, leastEdits: 1) ?? PathTo(owner, name) ?? Spelling.Nearest(name, names);
        var hint = nearest is null ? $"; it has {Prose.List(names)}" : Spelling.Suggest(nearest);
        return $"{owner} has no field '{shown}'{hint}";
    }

    public static string OnPlain(string name, CelType type) =>
        $"'{name}' needs an optional, not {type}; select the field with .? to make it one";

    public static string OnResult(CelType type, CelKind[] wanted)
    {
        var fix =
            wanted[0] == K.Bool
                ? ToBool(type)
                : $"; {(type.Kind == K.Optional ? Unwrap(CelType.String) : "put it in string(…)")}";
        return $"the expression must give {string.Join(" or ", wanted.Select(CelType.NameOf))}, not {type}{fix}";
    }

    public static string ToBool(CelType type) =>
        type switch
        {
            { Kind: K.Optional, Item: { Kind: K.Bool } or { IsDyn: true } } => $"; {Unwrap(CelType.Bool)}",
            { Kind: K.Optional } => "; add .hasValue()",
            { IsDyn: true } => "; add == true",
            _ => "; compare it with a value, or test for it with has(…)",
        };

    public static string Unwrap(CelType content)
    {
        var zero = content.Members[0].Kind switch
        {
            K.Bool => "false",
            K.Int => "0",
            K.String => "''",
            K.List => "[]",
            K.Map => "{}",
            _ => "…",
        };
        return $"add .orValue({zero}) to the optional";
    }

    public static string OnCall(string name, Signature[] overloads, Operand[] operands, CelDialect dialect)
    {
        if (name is "==" or "!=" or "<" or "<=" or ">" or ">=")
            return OnComparison(name, operands[0], operands[1]);
        if (name == "in" && operands[1].Type is { Kind: K.List or K.Map } range)
            return OnComparison(name, operands[0], operands[1] with { Type = range.Key ?? range.Item! });
        if (name is "orValue" or "or" or "hasValue" or "value" && operands[0].Type.Kind != K.Optional)
            return OnPlain(name, operands[0].Type);
        if (name == "?:" && !OverloadMatch.Fits(CelType.Bool, operands[0].Type, dialect))
            return $"'?:' needs a bool, not {operands[0].Type}{ToBool(operands[0].Type)}";
        if (name == "?:")
            return $"the branches of '?:' are {operands[1].Type} and {operands[2].Type}; make them one type";

        var offered = Array.FindAll(overloads, overload => !overload.IsOurs || dialect == CelDialect.Rules);
        if (offered.Length == 0)
            return $"Kubernetes has no '{name}'{(name == "sign" ? " as a method; write sign(…)" : "")}";
        var given = string.Join(", ", operands.Select(operand => operand.Type));
        return $"'{name}' has no overload for ({given}); {FixFor(name, operands) ?? $"it takes {Listed(offered)}"}";
    }

    private static string OnComparison(string symbol, Operand left, Operand right)
    {
        var fix = FixFor(left, right) ?? FixFor(right, left) ?? "compare values of one type";
        return $"'{symbol}' cannot compare {left.Type} with {right.Type}; {fix}";
    }

    private static string? FixFor(Operand one, Operand other) =>
        (one.Type.Kind, other.Type.Kind) switch
        {
            (K.Optional, K.Null) => "use .hasValue()",
            (K.Optional, K.Optional) => "add .orValue(…) to both",
            (K.Optional, _) => Unwrap(other.Type),
            (_, K.Null) => "test for the field with has(…)",
            (K.String, K.Int or K.Uint or K.Double or K.Bool) when one.Text is { } text => double.TryParse(text, out _)
            || text is "true" or "false"
                ? $"write {Errors.Excerpt(text)} without quotes"
                : $"write a value of type {other.Type} in place of the text",
            (K.String, K.Bool) => $"write '{(other.Expression as Literal)?.Value ?? true}' in quotes",
            (K.String, K.Int or K.Uint or K.Double) =>
                $"convert the text with {other.Type}(…), or an amount such as 500m with quantity(…)",
            (K.String, K.Timestamp or K.Duration or K.Quantity or K.Semver) =>
                $"convert the text with {other.Type.ToString().ToLowerInvariant()}(…)",
            (K.Quantity or K.Semver, _) when other.Type.Kind != K.String =>
                "use .isLessThan(…), .isGreaterThan(…) or .compareTo(…)",
            (K.List, not (K.List or K.Map or K.Optional)) =>
                "use 'in' to look for an element, or .size() to count them",
            (K.Int or K.Uint, K.Double) => "convert the integer with double(…)",
            _ => null,
        };

    private static string? FixFor(string name, Operand[] operands)
    {
        var types = Array.ConvertAll(operands, operand => operand.Type);
        if (name is "orValue" or "or")
            return "give an alternative of the optional's type";
        if (Array.Find(types, type => type.Kind == K.Optional) is { } optional && name is not ("[]" or "[?]"))
            return Unwrap(optional.Item!);
        return (name, Array.ConvertAll(types, type => type.Kind)) switch
        {
            ("contains", [K.List or K.Map, _]) => "write value in list, or key in map",
            ("+", [K.String, not K.List] or [not K.List, K.String]) => "convert the other side with string(…)",
            ("+" or "-" or "*" or "/", [K.Int, K.Double] or [K.Double, K.Int]) => "convert the int with double(…)",
            ("!", _) => ToBool(types[0])[2..],
            _ => null,
        };
    }

    private static string Listed(Signature[] overloads) =>
        Prose.List(overloads.Select(overload => $"({string.Join(", ", overload.Parameters.AsEnumerable())})"));

    /// <summary>The shortest path to a field of this name in the objects below.</summary>
    private static string? PathTo(CelType owner, string name)
    {
        List<(string Path, CelFields Fields)> level = [.. Objects("", owner)];
        for (var depth = 0; depth < DeepestSearch; depth++)
        {
            level =
            [
                .. level
                    .SelectMany(
                        each => each.Fields.Names,
                        (each, field) => Objects($"{each.Path}{field}.", each.Fields.Find(field)!)
                    )
                    .SelectMany(objects => objects)
                    .Take(WidestSearch),
            ];
            if (level.Find(each => each.Fields.Names.Contains(name)).Path is { } path)
                return path + name;
        }

        return null;

        static IEnumerable<(string, CelFields)> Objects(string path, CelType type) =>
            type.Members.Select(member => member.Fields).OfType<CelFields>().Select(fields => (path, fields));
    }
}
