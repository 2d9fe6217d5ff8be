namespace PolicyGate.Cel.Values;

/// <summary>The names by which expressions and messages refer to types.</summary>
internal static class TypeNames
{
    private static readonly Dictionary<string, CelKind> Kinds = Enumerable
        .Range(0, (int)CelKind.Pattern)
        .Select(kind => (CelKind)kind)
        .ToDictionary(Of);

    public static bool TryFind(string name, out CelKind kind) => Kinds.TryGetValue(name, out kind);

    public static string Of(CelKind kind) =>
        kind switch
        {
            CelKind.Null => "null_type",
            CelKind.Bool => "bool",
            CelKind.Int => "int",
            CelKind.Uint => "uint",
            CelKind.Double => "double",
            CelKind.String or CelKind.Pattern => "string",
            CelKind.Bytes => "bytes",
            CelKind.List => "list",
            CelKind.Map => "map",
            CelKind.Timestamp => "google.protobuf.Timestamp",
            CelKind.Duration => "google.protobuf.Duration",
            CelKind.Type => "type",
            CelKind.Optional => "optional_type",
            CelKind.Url => "kubernetes.URL",
            CelKind.Ip => "net.IP",
            CelKind.Cidr => "net.CIDR",
            CelKind.Quantity => "kubernetes.Quantity",
            CelKind.Semver => "kubernetes.Semver",
            CelKind.Format => "kubernetes.NamedFormat",
            >= CelKind.Authorizer and <= CelKind.Decision => $"kubernetes.authorization.{kind}",
            CelKind.Error => "error",
            _ => "dyn",
        };
}
