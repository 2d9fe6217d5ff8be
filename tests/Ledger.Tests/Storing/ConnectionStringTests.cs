using CsCheck;
using Npgsql;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Storing;
using PolicyGate.Ledger.Storing.PostgreSql;

namespace PolicyGate.Ledger.Tests.Storing;

public class ConnectionStringTests
{
    private const string Secret = "hunter2";

    private static readonly Gen<string> Syntax = Seeded.Any([
        .. "@:/?#&=;,'\"\\%[] +\té".Select(c => c.ToString()),
        "%4",
        "%00",
        "://",
        "",
        "",
        "😀",
    ]);

    private static readonly Gen<string> Passwords = Gen.OneOf(Syntax, Gen.Const(Secret))
        .Array[1, 6]
        .Select(parts => string.Concat(parts) + Secret);

    [Theory]
    [InlineData(
        "postgresql://app:s3cret@pg-rw.shop:5432/app\n",
        "Host=pg-rw.shop;Port=5432;Database=app;Username=app;Password=s3cret"
    )]
    [InlineData(
        "postgres://a%40b:p%2F%3F+%C3%A9@db/my%20db?application_name=x%26y",
        "Host=db;Port=5432;Database=my db;Username=a@b;Password=p/?+é;Application Name=x&y"
    )]
    [InlineData(
        "postgresql://u:p@ep-1.neon.example/db?sslmode=require&channel_binding=require&options=endpoint%3Dep-1",
        "Host=ep-1.neon.example;Port=5432;Database=db;Username=u;Password=p;SSL Mode=Require;Channel Binding=Require;Options=endpoint=ep-1"
    )]
    [InlineData("postgresql://[2001:db8::1]:6432?ssl=true", "Host=2001:db8::1;Port=6432;SSL Mode=Require")]
    [InlineData(
        "postgresql://a,[::1]:5433,c:1/?target_session_attrs=read-write&load_balance_hosts=random",
        "Host=a:5432,[::1]:5433,c:1;Target Session Attributes=read-write;Load Balance Hosts=true"
    )]
    [InlineData(
        "postgresql:///app?host=/run/postgresql&user=a@b",
        "Host=/run/postgresql;Port=5432;Database=app;Username=a@b"
    )]
    [InlineData("postgresql://%2Frun%2Fpostgresql/app", "Host=/run/postgresql;Port=5432;Database=app")]
    [InlineData(
        "host=127.0.0.1 port=5432 dbname=app user=app password=s3cret",
        "Host=127.0.0.1;Port=5432;Database=app;Username=app;Password=s3cret"
    )]
    [InlineData(
        @"password = 'it\'s a \\' user=a\ b dbname='' host=a,b port=6432",
        @"Host=a:6432,b:6432;Username=a b;Password=""it's a \"""
    )]
    [InlineData("host=db password=a;b=c", "Host=db;Port=5432;Password='a;b=c'")]
    [InlineData(
        "hostaddr=::1 sslrootcert=system connect_timeout=5 require_auth=scram-sha-256 target_session_attrs=primary",
        "Host=::1;Port=5432;SSL Mode=VerifyFull;Timeout=5;Require Auth=ScramSHA256"
    )]
    [InlineData("host=db;username=u;password=a b=c", "Host=db;Username=u;Password=a b=c")]
    [InlineData("Server=a:1, [::1]:2;User Id=u;SslMode=VerifyCA", "Host=a:1, [::1]:2;Username=u;SSL Mode=VerifyCA")]
    public void Each_form_means_what_its_own_client_takes_it_to(string text, string expected)
    {
        var settings = Parse(text);
        settings.ToDataSource().Dispose();
        Assert.Equal(Sorted(new("SSL Mode=Prefer;GSS Encryption Mode=Disable;" + expected)), Sorted(settings.Npgsql));
    }

    [Theory]
    [InlineData("sslcrl=revoked.pem", "sslcrl is not supported")]
    [InlineData("gssencmode=require", "gssencmode is supported only as")]
    [InlineData("sslcertmode=require", "sslcertmode is supported only as")]
    [InlineData("requiressl=1", "requiressl is not supported")]
    [InlineData("hostaddr=127.0.0.1", "hostaddr is not supported")]
    [InlineData("sslmode=verify", "sslmode is supported only as")]
    [InlineData("sslmode=verify-ca", "needs sslrootcert")]
    [InlineData("sslrootcert=missing.pem", "sslrootcert does not name a file")]
    [InlineData("sslrootcert=system sslmode=require", "needs sslmode=verify-full")]
    [InlineData("sslmod=require", "a keyword that libpq does not define")]
    [InlineData("require_auth=md5,!none", "require_auth is supported only as")]
    [InlineData("port=1,2", "one for each host")]
    public void What_cannot_be_honoured_is_refused_by_name(string pairs, string reason)
    {
        foreach (var text in new[] { "host=db " + pairs, "postgresql://db?" + pairs.Replace(' ', '&') })
            Assert.Contains(reason, Assert.Throws<LedgerException>(() => Parse(text)).Message);
    }

    [Fact]
    public void Any_password_that_is_written_properly_is_read_back() =>
        Passwords.Holds(
            500,
            password =>
            {
                string[] texts =
                [
                    $"postgresql://app:{Uri.EscapeDataString(password)}@db/app",
                    $"postgresql://db?password={Uri.EscapeDataString(password)}",
                    $"password='{password.Replace(@"\", @"\\").Replace("'", @"\'")}' host=db",
                    new NpgsqlConnectionStringBuilder { Host = "db", Password = password }.ConnectionString,
                ];
                foreach (var text in texts)
                {
                    Assert.Equal(
                        password,
                        new NpgsqlConnectionStringBuilder(Parse(text).Npgsql.ConnectionString).Password
                    );
                }
            }
        );

    [Fact]
    public void No_error_or_name_shows_a_password_however_the_string_is_damaged() =>
        Gen.Select(
                Seeded.Any(
                    "postgresql://app:*@db:5432/app?sslmode=require",
                    "postgres://app:*@[::1],db",
                    "postgresql://db:5432?user=app&password=*",
                    "postgresql://db/app?password=*&sslmode=require",
                    "jdbc:postgresql://db/app?password=*",
                    "host=db port=5432 user=app password=* sslmode=require",
                    "user=app password='*' host=db",
                    "host=db password=*",
                    "Host=db;Password=*;Port=5432",
                    "Password=*;Host=db",
                    "*"
                ),
                Passwords,
                Gen.Select(Gen.Int[0, 999], Gen.Int[0, 1], Syntax).Array[0, 2]
            )
            .Holds(
                5000,
                sample =>
                {
                    var (text, password, slips) = sample;
                    foreach (var (place, removed, added) in slips)
                    {
                        var at = place % text.Length;
                        if (text[at] != '*')
                            text = text.Remove(at, removed).Insert(at, added);
                    }

                    Assert.DoesNotContain(Secret, Shown(text.Replace("*", password)));
                }
            );

    private static string Shown(string text)
    {
        try
        {
            using var store = LedgerStore.Postgres(text);
            return store.Name;
        }
        catch (LedgerException error)
        {
            return error.ToString();
        }
    }

    private static PostgresSettings Parse(string text) => PostgresSettings.Parse(text, _ => null);

    private static string[] Sorted(NpgsqlConnectionStringBuilder settings) =>
        [.. settings.Keys.Where(settings.ShouldSerialize).Select(key => $"{key}={settings[key]}").Order()];
}
