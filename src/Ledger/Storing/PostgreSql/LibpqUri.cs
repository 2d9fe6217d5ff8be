using System.Text.RegularExpressions;
using System.Text.Unicode;
using System.Web;

namespace PolicyGate.Ledger.Storing.PostgreSql;

/// <summary>
/// Reads <c>postgresql://user:password@host:port,host:port/dbname?keyword=value</c> as libpq's keywords.
/// <see cref="Uri"/> cannot: it takes neither several hosts nor none.
/// </summary>
internal static partial class LibpqUri
{
    public static bool IsOne(string text) =>
        text.StartsWith("postgresql://", StringComparison.OrdinalIgnoreCase)
        || text.StartsWith("postgres://", StringComparison.OrdinalIgnoreCase);

    public static List<(string Keyword, string Value)> Read(string text)
    {
        // With a stray @ or /, libpq would take a part of the password for the host or the database.
        var uri = Parts().Match(text);
        if (!uri.Success || text.Count('@') > 1 || StartOfQuery().IsMatch(uri.Groups["login"].Value))
            throw ConnectionStringError.Because("write @ as %40, / as %2F and ? as %3F within the parts of a URI");

        var servers = uri.Groups["servers"].Value.Split(',').Select(server => Server().Match(server)).ToList();
        if (!servers.TrueForAll(server => server.Success))
            throw ConnectionStringError.Because("a server is not HOST, HOST:PORT or [IPV6]:PORT");
        List<(string, string)> pairs =
        [
            ("user", Decode(uri.Groups["user"].Value)),
            ("password", Decode(uri.Groups["password"].Value)),
            ("host", string.Join(',', servers.Select(server => Decode(server.Groups["host"].Value)))),
            ("port", string.Join(',', servers.Select(server => Decode(server.Groups["port"].Value)))),
            ("dbname", Decode(uri.Groups["dbname"].Value)),
        ];
        foreach (var parameter in uri.Groups["query"].Value.Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            pairs.Add(
                parameter.Split('=', 2) switch
                {
                    ["ssl", "true"] => ("sslmode", "require"),
                    [var keyword, var value] => (Decode(keyword), Decode(value)),
                    _ => throw ConnectionStringError.Because("a query parameter has no =; write & in a value as %26"),
                }
            );
        }

        return pairs;
    }

    /// <summary>A plus sign stands for itself, unlike in a form.</summary>
    private static string Decode(string part) =>
        !BadEscape().IsMatch(part)
        && HttpUtility.UrlDecodeToBytes(part.Replace("+", "%2B")) is var bytes
        && Utf8.IsValid(bytes)
            ? Encoding.UTF8.GetString(bytes)
            : throw ConnectionStringError.Because("its percent-encoding is not valid; write % as %25");

    [GeneratedRegex(
        @"\A\w+://(?<login>(?<user>[^:@/]*)(:(?<password>[^@/]*))?@)?(?<servers>[^@/?]*)(/(?<dbname>[^@?]*))?(\?(?<query>.*))?\z",
        RegexOptions.Singleline
    )]
    private static partial Regex Parts();

    [GeneratedRegex(@"\A(\[(?<host>[^\]]+)\]|(?<host>[^:\[\]]*))(:(?<port>[^:]*))?\z")]
    private static partial Regex Server();

    [GeneratedRegex(@"\?[a-z_]+=")]
    private static partial Regex StartOfQuery();

    [GeneratedRegex("%(?![0-9A-Fa-f]{2})")]
    private static partial Regex BadEscape();
}
