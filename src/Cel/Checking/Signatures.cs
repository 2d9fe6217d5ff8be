using System.Collections.Concurrent;

namespace PolicyGate.Cel.Checking;

/// <summary>
/// The overloads of every operator and function, as Kubernetes 1.36 declares them, and those that we add.
/// </summary>
internal static class Signatures
{
    private const string Numbers = "int uint double";
    private const string Ordered = Numbers + " bool string bytes timestamp duration";

    private static readonly ConcurrentDictionary<string, Signature[]> Parsed = new(StringComparer.Ordinal);

    public static Signature[] Of(string name, bool isMember) =>
        (isMember ? Method(name) : Operator(name) ?? Function(name)) is { } overloads
            ? Parsed.GetOrAdd(overloads, text => Array.ConvertAll(text.Split("; "), Signature.Parse))
            : [];

    /// <summary>One overload for each type, which takes the place of #.</summary>
    private static string Each(string types, string overload) =>
        string.Join("; ", Array.ConvertAll(types.Split(' '), type => overload.Replace("#", type)));

    private static string? Operator(string symbol) =>
        symbol switch
        {
            "!" => "bool bool",
            "?:" => "bool A A A",
            "==" or "!=" => "E E bool",
            "in" => "E list(E) bool; E map(E,B) bool",
            "<" or "<=" or ">" or ">=" => Each(Ordered, "# # bool")
                + "; int uint bool; int double bool; uint int bool; uint double bool"
                + "; double int bool; double uint bool",
            "+" => Each(Numbers + " string bytes duration list(A)", "# # #")
                + "; timestamp duration timestamp; duration timestamp timestamp",
            "-" => Each(Numbers + " duration", "# # #")
                + "; timestamp duration timestamp; timestamp timestamp duration; int int; double double",
            "*" or "/" => Each(Numbers, "# # #"),
            "%" => "int int int; uint uint uint",
            "[]" => "list(A) int A; map(E,A) E A; +list(A) uint A; +list(A) double A; "
                + "optional(list(A)) int optional(A); optional(map(E,A)) E optional(A)",
            "[?]" => "list(A) int optional(A); map(E,A) E optional(A); +list(A) uint optional(A); "
                + "optional(list(A)) int optional(A); optional(map(E,A)) E optional(A)",
            _ => null,
        };

    private static string? Function(string name) =>
        name switch
        {
            "size" => Method(name),
            "matches" => Method(name),
            "sign" => "Quantity int",
            "type" => "A type(A)",
            "dyn" => "A dyn",
            "bool" => "string bool; bool bool",
            "bytes" => "string bytes; bytes bytes",
            "int" => Each("string " + Numbers + " timestamp duration", "# int"),
            "uint" or "double" => Each("string " + Numbers, "# " + name),
            "string" => Each(Ordered + " Ip Cidr", "# string"),
            "timestamp" or "duration" => Each("string int " + name, "# " + name),
            "optional.of" or "optional.ofNonZeroValue" => "A optional(A)",
            "optional.none" => "optional(A)",
            "optional.unwrap" => Method("unwrapOpt"),
            "strings.quote" => "string string",
            "base64.encode" => "+bytes string",
            "base64.decode" => "+string bytes",
            "lists.range" => "int list(int)",
            "sets.contains" or "sets.equivalent" or "sets.intersects" => "list(E) list(E) bool",
            "url" or "ip" or "cidr" or "quantity" => "string " + name,
            "isURL" or "isIP" or "ip.isCanonical" or "isCIDR" or "isQuantity" => "string bool",
            "semver" => "string Semver; string bool Semver",
            "isSemver" => "string bool; string bool bool",
            "format.named" => "string optional(Format)",
            _ => name.StartsWith("format.", StringComparison.Ordinal) ? "Format" : null,
        };

    private static string? Method(string name) =>
        name switch
        {
            "size" => Each("string bytes list(A) map(A,B)", "# int"),
            "hasValue" => "optional(A) bool",
            "value" => "optional(A) A",
            "or" => "optional(A) optional(A) optional(A)",
            "orValue" => "optional(A) A A",
            "unwrapOpt" => "list(optional(A)) list(A)",

            "contains" or "startsWith" or "endsWith" or "matches" => "string string bool",
            "charAt" => "string int string",
            "substring" => "string int string; string int int string",
            "lowerAscii" or "upperAscii" or "trim" => "string string",
            "split" or "findAll" => "string string list(string); string string int list(string)",
            "replace" => "string string string string; string string string int string",
            "find" => "string string string",
            "join" => "list(string) string; list(string) string string",
            "format" => "string list(dyn) string",
            "indexOf" or "lastIndexOf" => "string string int; string string int int; list(E) E int",

            "reverse" => "list(A) list(A); +string string",
            "distinct" => "list(A) list(A)",
            "slice" => "list(A) int int list(A)",
            "flatten" => "list(list(A)) list(A); +list(A) list(A); list(dyn) int list(dyn)",
            "first" or "last" => "list(A) optional(A)",
            "sum" => Each(Numbers + " duration", "list(#) #"),
            "min" or "max" => Each(Ordered, "list(#) #"),
            "sort" => Each(Ordered, "list(#) list(#)"),
            "sortBy" => Each(Ordered, "list(A) # list(A)"),
            "isSorted" => Each(Ordered, "list(#) bool"),

            "getFullYear" or "getMonth" or "getDate" or "getDayOfMonth" or "getDayOfWeek" or "getDayOfYear" =>
                "timestamp int; timestamp string int",
            "getHours" or "getMinutes" or "getSeconds" or "getMilliseconds" =>
                "timestamp int; timestamp string int; duration int",
            _ => KubernetesMethod(name),
        };

    private static string? KubernetesMethod(string name) =>
        name switch
        {
            "getScheme" or "getHost" or "getHostname" or "getPort" or "getEscapedPath" => "Url string",
            "getQuery" => "Url map(string,list(string))",
            "family" => "Ip int",
            "isUnspecified" or "isLoopback" or "isLinkLocalMulticast" or "isLinkLocalUnicast" or "isGlobalUnicast" =>
                "Ip bool",
            "containsIP" => "Cidr Ip bool; Cidr string bool",
            "containsCIDR" => "Cidr Cidr bool; Cidr string bool",
            "ip" => "Cidr Ip",
            "masked" => "Cidr Cidr",
            "prefixLength" => "Cidr int",

            "isInteger" => "Quantity bool",
            "asInteger" => "Quantity int",
            "asApproximateFloat" => "Quantity double",
            "sign" => "+Quantity int",
            "add" or "sub" => "Quantity Quantity Quantity; Quantity int Quantity",
            "compareTo" => Each("Quantity Semver", "# # int"),
            "isLessThan" or "isGreaterThan" => Each("Quantity Semver", "# # bool"),
            "major" or "minor" or "patch" => "Semver int",
            "validate" => "Format string optional(list(string))",

            "path" => "Authorizer string PathCheck",
            "group" => "Authorizer string GroupCheck",
            "serviceAccount" => "Authorizer string string Authorizer",
            "resource" => "GroupCheck string ResourceCheck",
            "subresource" or "namespace" or "name" or "fieldSelector" or "labelSelector" =>
                "ResourceCheck string ResourceCheck",
            "check" => "ResourceCheck string Decision; PathCheck string Decision",
            "allowed" or "errored" => "Decision bool",
            "reason" or "error" => "Decision string",
            _ => null,
        };
}
