using PolicyGate.Cel.Libraries;
using PolicyGate.Cel.Libraries.Core;
using PolicyGate.Cel.Libraries.Kubernetes;
using PolicyGate.Cel.Libraries.Lists;
using PolicyGate.Cel.Libraries.Network;
using PolicyGate.Cel.Libraries.Patterns;
using PolicyGate.Cel.Libraries.Strings;
using PolicyGate.Cel.Libraries.Time;

namespace PolicyGate.Cel.Compilation;

/// <summary>CEL's own functions, and those that Kubernetes adds.</summary>
internal static class StandardLibrary
{
    public static FunctionTable Functions { get; } = Build();

    private static FunctionTable Build()
    {
        var table = new FunctionTable();
        Operators.Register(table);
        Conversions.Register(table);
        Optionals.Register(table);
        TimeFunctions.Register(table);
        StringFunctions.Register(table);
        Base64Text.Register(table);
        ListFunctions.Register(table);
        ListOrder.Register(table);
        Sets.Register(table);
        PatternFunctions.Register(table);
        NetworkFunctions.Register(table);
        Quantities.Register(table);
        SemanticVersions.Register(table);
        NamedFormat.Register(table);
        return table;
    }
}
