using System.Text.RegularExpressions;
using Mono.Cecil;

namespace PolicyGate.Architecture.Tests;

/// <summary>Which folders of one project use which. A folder is a namespace, and the project's root counts as one.</summary>
internal sealed partial class FolderGraph(string root)
{
    private readonly Dictionary<(string From, string To), string> _uses = [];

    /// <summary>The compiled code shows uses that need no <c>using</c>, such as those of a parent namespace.</summary>
    public void Add(ModuleDefinition assembly)
    {
        foreach (var type in assembly.GetTypes())
        {
            var user = Outermost(type);
            foreach (
                var used in TypesUsedBy(type).SelectMany(Parts).Where(used => used.Scope == assembly).Select(Outermost)
            )
            {
                Add(user.Namespace, used.Namespace, $"{user.Name} uses {used.Name}");
            }
        }
    }

    /// <summary>The source shows uses of constants, which leave no trace in compiled code.</summary>
    public void Add(string file, string source)
    {
        foreach (Match used in Using().Matches(source))
            Add(NamespaceOf(source), used.Groups[1].Value, $"{Path.GetFileName(file)} has {used.Value}");
    }

    public static string NamespaceOf(string source) => Declaration().Match(source).Groups[1].Value;

    /// <summary>Every use that is part of a cycle, with one example of it.</summary>
    public IEnumerable<string> Cycles() =>
        from use in _uses
        where Reaches(use.Key.To, use.Key.From, [])
        select $"{use.Key.From} → {use.Key.To}: {use.Value}";

    private static TypeReference Outermost(TypeReference type) =>
        type.DeclaringType is { } outer ? Outermost(outer) : type;

    private static IEnumerable<TypeReference?> TypesUsedBy(TypeDefinition type) =>
        [
            type.BaseType,
            .. type.Interfaces.Select(each => each.InterfaceType),
            .. type.Fields.Select(field => field.FieldType),
            .. type.Methods.SelectMany(TypesIn),
            .. type
                .Methods.Where(method => method.HasBody)
                .SelectMany(method => method.Body.Instructions)
                .SelectMany(step => TypesIn(step.Operand)),
        ];

    private static IEnumerable<TypeReference> TypesIn(object? operand) =>
        operand switch
        {
            TypeReference type => [type],
            FieldReference field => [field.DeclaringType, field.FieldType],
            MethodReference method =>
            [
                method.DeclaringType,
                method.ReturnType,
                .. method.Parameters.Select(parameter => parameter.ParameterType),
                .. (method as GenericInstanceMethod)?.GenericArguments.AsEnumerable() ?? [],
            ],
            _ => [],
        };

    /// <summary>The named types within a generic, an array or a reference.</summary>
    private static IEnumerable<TypeReference> Parts(TypeReference? type) =>
        type switch
        {
            null or GenericParameter or FunctionPointerType => [],
            GenericInstanceType generic => [generic.ElementType, .. generic.GenericArguments.SelectMany(Parts)],
            TypeSpecification wrapper => Parts(wrapper.ElementType),
            _ => [type],
        };

    [GeneratedRegex(@"^using ([\w.]+);", RegexOptions.Multiline)]
    private static partial Regex Using();

    [GeneratedRegex(@"^namespace ([\w.]+);", RegexOptions.Multiline)]
    private static partial Regex Declaration();

    private void Add(string from, string to, string example)
    {
        if (from != to && IsInside(from) && IsInside(to))
            _uses.TryAdd((from, to), example);
    }

    private bool IsInside(string name) => (name + ".").StartsWith(root + ".", StringComparison.Ordinal);

    private bool Reaches(string from, string goal, HashSet<string> seen) =>
        from == goal || seen.Add(from) && _uses.Keys.Any(use => use.From == from && Reaches(use.To, goal, seen));
}
