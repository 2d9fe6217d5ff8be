using Npgsql;

namespace PolicyGate.Ledger.Storing.PostgreSql;

/// <summary>What each of libpq's keywords means to Npgsql.</summary>
internal static class LibpqKeywords
{
    /// <summary><see cref="LibpqSettings"/> reads these, because each depends on others.</summary>
    private static readonly string[] Combined =
    [
        "host",
        "hostaddr",
        "port",
        "sslmode",
        "sslrootcert",
        "ssl_min_protocol_version",
    ];

    /// <summary>These only tune a connection, and Npgsql has no like setting.</summary>
    private static readonly string[] Ignored = ["keepalives_count", "tcp_user_timeout", "sslcompression"];

    private static readonly string[] Unsupported =
    [
        "gssdelegation",
        "gsslib",
        "krbsrvname",
        "max_protocol_version",
        "min_protocol_version",
        "oauth_client_id",
        "oauth_client_secret",
        "oauth_issuer",
        "oauth_scope",
        "replication",
        "requirepeer",
        "requiressl",
        "scram_client_key",
        "scram_server_key",
        "service",
        "ssl_max_protocol_version",
        "sslcrl",
        "sslcrldir",
        "sslkeylogfile",
    ];

    private static readonly Dictionary<string, string> Methods = new()
    {
        ["password"] = "Password",
        ["md5"] = "MD5",
        ["scram-sha-256"] = "ScramSHA256",
        ["gss"] = "GSS",
        ["sspi"] = "SSPI",
        ["none"] = "None",
    };

    private static readonly Dictionary<string, Action<NpgsqlConnectionStringBuilder, LibpqValue>> Setters = new()
    {
        ["dbname"] = (to, value) => to.Database = value.Text,
        ["user"] = (to, value) => to.Username = value.Text,
        ["password"] = (to, value) => to.Password = value.Text,
        ["passfile"] = (to, value) => to.Passfile = value.File,
        ["options"] = (to, value) => to.Options = value.Text,
        ["application_name"] = (to, value) => to.ApplicationName = value.Text,
        ["fallback_application_name"] = (to, value) => to.ApplicationName ??= value.Text,
        ["connect_timeout"] = (to, value) => to.Timeout = Math.Min(value.Number, 1024),
        ["keepalives"] = (to, value) => to.TcpKeepAlive = value.Number != 0,
        ["keepalives_idle"] = (to, value) => to.TcpKeepAliveTime = value.Number,
        ["keepalives_interval"] = (to, value) => to.TcpKeepAliveInterval = value.Number,
        ["load_balance_hosts"] = (to, value) => to.LoadBalanceHosts = value.OneOf("disable", "random") == "random",
        ["target_session_attrs"] = (to, value) =>
            to.TargetSessionAttributes = value.OneOf(
                "any",
                "read-write",
                "read-only",
                "primary",
                "standby",
                "prefer-standby"
            ),
        ["sslcert"] = (to, value) => to.SslCertificate = value.File,
        ["sslkey"] = (to, value) => to.SslKey = value.File,
        ["sslpassword"] = (to, value) => to.SslPassword = value.Text,
        ["sslnegotiation"] = (to, value) => to.SslNegotiation = value.OneOf<SslNegotiation>("postgres", "direct"),
        ["channel_binding"] = (to, value) =>
            to.ChannelBinding = value.OneOf<ChannelBinding>("disable", "prefer", "require"),
        ["require_auth"] = (to, value) => to.RequireAuth = AuthenticationMethods(value),

        // Of these, only what Npgsql does anyway.
        ["client_encoding"] = (_, value) => value.OneOf("UTF8", "utf8", "UTF-8", "utf-8", "auto"),
        ["gssencmode"] = (_, value) => value.OneOf("disable", "prefer"),
        ["sslcertmode"] = (_, value) => value.OneOf("allow"),
        ["sslsni"] = (_, value) => value.OneOf("1"),
    };

    public static bool IsKnown(string keyword) =>
        Setters.ContainsKey(keyword)
        || Combined.Contains(keyword)
        || Ignored.Contains(keyword)
        || Unsupported.Contains(keyword);

    public static void Apply(LibpqValue value, NpgsqlConnectionStringBuilder to)
    {
        if (Unsupported.Contains(value.Keyword))
            throw ConnectionStringError.Because($"{value.Keyword} is not supported");
        Setters.GetValueOrDefault(value.Keyword)?.Invoke(to, value);
    }

    /// <summary>A list of the methods to allow or, each after a !, of those to refuse.</summary>
    private static string AuthenticationMethods(LibpqValue value)
    {
        var not = value.Text.StartsWith('!') ? "!" : "";
        string[] methods = [.. Methods.Keys.Select(name => not + name)];
        var chosen = value.Items.Select(item => not + Methods[item.OneOf(methods)[not.Length..]]).Distinct().ToList();
        return not != "" && chosen.Count == Methods.Count
            ? throw ConnectionStringError.Because("require_auth refuses every method")
            : string.Join(',', chosen);
    }
}
