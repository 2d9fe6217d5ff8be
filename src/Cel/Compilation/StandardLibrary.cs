using PolicyGate.Cel.Libraries;
using PolicyGate.Cel.Libraries.Core;
using PolicyGate.Cel.Libraries.Kubernetes;
using PolicyGate.Cel.Libraries.Lists;
using PolicyGate.Cel.Libraries.Network;
using PolicyGate.Cel.Libraries.Patterns;
using PolicyGate.Cel.Libraries.Server;
using PolicyGate.Cel.Libraries.Strings;
using PolicyGate.Cel.Libraries.Time;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Compilation;

/// <summary>CEL's own functions, and those that Kubernetes adds.</summary>
internal static class StandardLibrary
{
    private static readonly Lazy<FunctionTable> ServerFunctions = new(BuildForServer);

    public static FunctionTable Functions { get; } = AddTo(new(), CelDialect.Rules);

    public static FunctionTable Of(CelDialect dialect) =>
        dialect == CelDialect.Server ? ServerFunctions.Value : Functions;

    /// <summary>The first overload that fits is called, so the server's own come first.</summary>
    private static FunctionTable BuildForServer()
    {
        var table = new FunctionTable();
        ServerConversions.Register(table);
        ServerQuantities.Register(table);
        ServerSequences.Register(table);
        return AddTo(table, CelDialect.Server);
    }

    private static FunctionTable AddTo(FunctionTable table, CelDialect dialect)
    {
        Operators.Register(table);
        Conversions.Register(table);
        Optionals.Register(table);
        TimeFunctions.Register(table);
        StringFunctions.Register(table);
        Base64Text.Register(table);
        ListFunctions.Register(table);
        ListOrder.Register(table);
        Sets.Register(table);
        PatternFunctions.Register(table, dialect);
        NetworkFunctions.Register(table);
        Quantities.Register(table);
        SemanticVersions.Register(table);
        NamedFormat.Register(table);
        Authorization.Register(table);
        return table;
    }
}
