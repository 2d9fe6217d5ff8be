using System.Data.Common;
using Npgsql;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Storing;
using PolicyGate.Ledger.Storing.PostgreSql;
using PolicyGate.Ledger.Tests.Harness;

namespace PolicyGate.Ledger.Tests.Storing;

/// <summary>In the strings, words in capitals stand for the server's own details.</summary>
public sealed class PostgresConnectionTests(Postgres server) : IClassFixture<Postgres>
{
    private const string Uri = "postgresql://ledger:SECRET@127.0.0.1:PORT/postgres";
    private const string Keywords = "port=PORT dbname=postgres user=ledger password=SECRET";
    private const string Own = "Port=PORT;Database=postgres;Username=ledger;Password=SECRET";
    private const string ChartVariables = "PGSSLROOTCERT=OURCA PGSSLMODE=verify-full";
    private const string Untrusted = "the TLS handshake failed";

    private NpgsqlConnectionStringBuilder Details => field ??= new(server.NewDatabase());

    [Theory]
    [InlineData(Uri + "?sslmode=disable", "", "plain")]
    [InlineData(Uri + "?sslmode=require&channel_binding=require&require_auth=scram-sha-256", "", "TLS")]
    [InlineData(Uri + "?sslmode=verify-full&sslrootcert=OURCA&ssl_min_protocol_version=TLSv1.3", "", "TLSv1.3")]
    [InlineData(Uri + "?sslmode=verify-full&sslrootcert=OTHERCA", "", Untrusted)]
    [InlineData(Uri + "?sslmode=require&sslrootcert=OTHERCA", "", Untrusted)]
    [InlineData(Uri + "?sslrootcert=system", "", Untrusted)]
    [InlineData(Uri + "?require_auth=md5", "", "authentication method is not allowed")]
    [InlineData(Uri, ChartVariables, "TLS")]
    [InlineData(Uri + "?sslmode=require", "PGSSLROOTCERT=OTHERCA", Untrusted)]
    [InlineData(Keywords + " host=localhost sslmode=verify-ca sslrootcert=OURCA", "", "TLS")]
    [InlineData(Keywords + " host=localhost sslmode=verify-full sslrootcert=OURCA", "", Untrusted)]
    [InlineData(Keywords + " host=localhost", ChartVariables, Untrusted)]
    [InlineData(Keywords + " host=::1,127.0.0.1 target_session_attrs=read-write", ChartVariables, "TLS")]
    [InlineData(Own + ";Host=127.0.0.1", ChartVariables, "TLS")]
    [InlineData(Own + ";Host=localhost", ChartVariables, Untrusted)]
    [InlineData(Own + ";Host=127.0.0.1;SSL Mode=Disable", ChartVariables, "plain")]
    [InlineData(Own + ";Host=127.0.0.1;SSL Mode=Require", "PGSSLROOTCERT=OTHERCA", Untrusted)]
    public async Task The_server_is_verified_as_the_string_and_the_variables_ask(
        string text,
        string variables,
        string expected
    )
    {
        var environment = Fill(variables)
            .Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Select(pair => pair.Split('='))
            .ToDictionary(pair => pair[0], pair => pair[1]);
        await using var source = PostgresSettings.Parse(Fill(text), environment.GetValueOrDefault).ToDataSource();
        await using var connection = new PostgresConnection(source.CreateConnection());
        try
        {
            await connection.OpenAsync(TestContext.Current.CancellationToken);
            await using var command = connection.CreateCommand();
            command.CommandText = "SELECT coalesce(version, 'plain') FROM pg_stat_ssl WHERE pid = pg_backend_pid()";
            Assert.StartsWith(
                expected,
                (string?)await command.ExecuteScalarAsync(TestContext.Current.CancellationToken)
            );
        }
        catch (DbException error) when (expected.Contains(' '))
        {
            Assert.Contains(expected, error.Message);
        }
    }

    [Theory]
    [InlineData("postgresql://hunter2@127.0.0.1:PORT?password=x", "password authentication failed")]
    [InlineData(
        "Host=127.0.0.1;Port=PORT;Password=x;Username=ledger Password=hunter2",
        "password authentication failed"
    )]
    [InlineData(Keywords + " host=127.0.0.1 dbname=postgres,password=hunter2", "the database does not exist")]
    [InlineData(Uri + "?options=hunter2", "the server refused")]
    [InlineData(Own + ";Host=127.0.0.1;SSL Certificate=hunter2", "cannot be read")]
    public async Task A_refused_connection_gives_its_reason_and_repeats_no_value(string text, string reason)
    {
        using var store = LedgerStore.Postgres(Fill(text));
        var error = await Assert.ThrowsAsync<LedgerException>(() => store.Intact());
        Assert.StartsWith("PostgreSQL at 127.0.0.1: Failed to connect: ", error.Message);
        Assert.Contains(reason, error.Message);
        Assert.DoesNotContain("hunter2", error.ToString());
    }

    private string Fill(string text) =>
        text.Replace("PORT", $"{Details.Port}")
            .Replace("SECRET", Details.Password)
            .Replace("OURCA", server.Authority)
            .Replace("OTHERCA", server.OtherAuthority);
}
