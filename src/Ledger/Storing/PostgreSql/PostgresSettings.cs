using System.Net;
using System.Security.Authentication;
using System.Text.RegularExpressions;
using Npgsql;

namespace PolicyGate.Ledger.Storing.PostgreSql;

/// <summary>A connection string in any of its three forms: a URI, libpq's keywords, or Npgsql's.</summary>
internal sealed partial record PostgresSettings(NpgsqlConnectionStringBuilder Npgsql)
{
    public const string AuthorityVariable = "PGSSLROOTCERT";

    private const string ModeVariable = "PGSSLMODE";

    /// <summary>libpq's <c>ssl_min_protocol_version</c>.</summary>
    public string? OldestTls { get; init; }

    /// <summary>
    /// What to call the database in messages. It shows IP addresses and no names, because the tail of a password with
    /// a bare @ in it reads as a name.
    /// </summary>
    public string Name =>
        HostsOf(Npgsql).All(IsAddress) ? $"PostgreSQL at {string.Join(',', HostsOf(Npgsql))}" : "PostgreSQL";

    public static PostgresSettings Parse(string text, Func<string, string?> environment)
    {
        text = text.Trim();
        var settings =
            LibpqUri.IsOne(text) ? LibpqSettings.From(LibpqUri.Read(text), environment)
            : ReadNpgsql(text, environment) is { } own ? own
            : LibpqKeywords.IsKnown(text.Split('=')[0].TrimEnd())
                ? LibpqSettings.From(LibpqText.Read(text), environment)
            : throw ConnectionStringError.Because(
                "expected postgresql://USER:PASSWORD@HOST/DATABASE, host=… dbname=… user=… password=… "
                    + "or Host=…;Database=…;Username=…;Password=…"
            );
        settings.Npgsql.GssEncryptionMode = GssEncryptionMode.Disable;
        if (settings.Npgsql.RootCertificate is null && environment(AuthorityVariable) is { Length: > 0 } file)
        {
            if (settings.Npgsql.SslMode == SslMode.Disable)
                return settings;
            settings.Npgsql.RootCertificate = new LibpqValue(AuthorityVariable, file).File;
            settings.Npgsql.SslMode = Verifying(settings.Npgsql.SslMode);
        }

        return settings;
    }

    public static SslMode DefaultMode(Func<string, string?> environment) =>
        environment(ModeVariable) is { Length: > 0 } mode
            ? new LibpqValue(ModeVariable, mode).ToSslMode()
            : SslMode.Prefer;

    /// <summary>The mode to use where a CA is named. In the weaker ones Npgsql would ignore the CA.</summary>
    public static SslMode Verifying(SslMode mode) => mode == SslMode.VerifyFull ? mode : SslMode.VerifyCA;

    public static bool IsHost(string host) => HostName().IsMatch(host) || IPAddress.TryParse(host, out _);

    public NpgsqlDataSource ToDataSource()
    {
        try
        {
            var builder = new NpgsqlSlimDataSourceBuilder(Npgsql.ConnectionString).EnableTransportSecurity();
#pragma warning disable CA5398 // The user asked for these versions.
            var versions = OldestTls == "TLSv1.3" ? SslProtocols.Tls13 : SslProtocols.Tls12 | SslProtocols.Tls13;
#pragma warning restore CA5398
            if (OldestTls is not null)
                builder.UseSslClientAuthenticationOptionsCallback(tls => tls.EnabledSslProtocols = versions);
            return builder.Build();
        }
        catch (Exception error) when (IsRefusal(error))
        {
            throw ConnectionStringError.Because("its settings do not go together");
        }
    }

    /// <summary>The record's own would print the password.</summary>
    public override string ToString() => Name;

    /// <summary>Null if it is not in Npgsql's form, which would read the whole of a libpq string as the host.</summary>
    private static PostgresSettings? ReadNpgsql(string text, Func<string, string?> environment)
    {
        NpgsqlConnectionStringBuilder settings;
        try
        {
            settings = new(text);
        }
        catch (Exception error) when (IsRefusal(error))
        {
            // The parser's own message may quote the password.
            return null;
        }

        if (!HostsOf(settings).All(IsHost))
            return null;
        if (!settings.ShouldSerialize("SSL Mode"))
            settings.SslMode = DefaultMode(environment);
        return new(settings);
    }

    private static IEnumerable<string> HostsOf(NpgsqlConnectionStringBuilder settings) =>
        (settings.Host ?? "")
            .Split(',', StringSplitOptions.TrimEntries)
            .Select(server => WithPort().Replace(server, "$1"));

    private static bool IsAddress(string host) =>
        IPAddress.TryParse(host, out var address) && address.ToString() == host.Trim('[', ']');

    private static bool IsRefusal(Exception error) =>
        error
            is ArgumentException
                or FormatException
                or OverflowException
                or InvalidCastException
                or KeyNotFoundException
                or NotSupportedException;

    /// <summary>A DNS name, or the folder of a socket, where a cloud's proxy may put colons.</summary>
    [GeneratedRegex(@"\A([\w.-]+|([/@]|[A-Za-z]:\\)[\w./\\:@+~ -]*)\z")]
    private static partial Regex HostName();

    [GeneratedRegex(@"\A(\[.*\]|[^:]*):[0-9]+\z")]
    private static partial Regex WithPort();
}
