using System.Data;
using System.Data.Common;
using System.Diagnostics.CodeAnalysis;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using Npgsql;

namespace PolicyGate.Ledger.Storing.PostgreSql;

/// <summary>
/// A connection that says in our own words why it did not open. The server's and Npgsql's words repeat the user, the
/// database, the port and the options, and after a mistake in the string any of those may hold the password.
/// </summary>
internal sealed class PostgresConnection(NpgsqlConnection inner) : DbConnection
{
    [AllowNull]
    public override string ConnectionString
    {
        get => inner.ConnectionString;
        set => inner.ConnectionString = value;
    }

    public override string Database => inner.Database;

    public override string DataSource => inner.DataSource;

    public override string ServerVersion => inner.ServerVersion;

    public override ConnectionState State => inner.State;

    public override void Open() => OpenAsync(CancellationToken.None).GetAwaiter().GetResult();

    public override async Task OpenAsync(CancellationToken cancellationToken)
    {
        try
        {
            await inner.OpenAsync(cancellationToken);
        }
        catch (Exception error) when (error is not (OperationCanceledException or OutOfMemoryException))
        {
            throw new NpgsqlException($"Failed to connect: {ReasonOf(error)}");
        }
    }

    public override void ChangeDatabase(string databaseName) => inner.ChangeDatabase(databaseName);

    public override void Close() => inner.Close();

    public override async ValueTask DisposeAsync()
    {
        await inner.DisposeAsync();
        await base.DisposeAsync();
    }

    protected override DbTransaction BeginDbTransaction(IsolationLevel isolationLevel) =>
        inner.BeginTransaction(isolationLevel);

    protected override async ValueTask<DbTransaction> BeginDbTransactionAsync(
        IsolationLevel isolationLevel,
        CancellationToken cancellationToken
    ) => await inner.BeginTransactionAsync(isolationLevel, cancellationToken);

    protected override DbCommand CreateDbCommand() => inner.CreateCommand();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            inner.Dispose();
        base.Dispose(disposing);
    }

    private static string ReasonOf(Exception error) =>
        error switch
        {
            PostgresException refusal => $"{Meaning(refusal.SqlState)} (SQLSTATE {refusal.SqlState})",
            SocketException socket => new SocketException((int)socket.SocketErrorCode).Message,
            TimeoutException => "no answer in time",
            AuthenticationException =>
                "the TLS handshake failed; check that the server's certificate is from the CA and for this host",
            CryptographicException or FileNotFoundException or UnauthorizedAccessException =>
                "a certificate, key or password file cannot be read",
            IOException { InnerException: null } => "the server closed the connection",
            AggregateException all => string.Join("; ", all.InnerExceptions.Select(ReasonOf).Distinct()),
            { InnerException: { } cause } => ReasonOf(cause),

            // With no cause, these are Npgsql's fixed sentences about the pool, TLS and ways to authenticate.
            NpgsqlException => error.Message,
            _ => error.GetType().Name,
        };

    private static string Meaning(string state) =>
        state switch
        {
            PostgresErrorCodes.InvalidPassword => "password authentication failed",
            PostgresErrorCodes.InvalidAuthorizationSpecification =>
                "the server does not admit this user from here, or not without TLS; see pg_hba.conf",
            PostgresErrorCodes.InvalidCatalogName => "the database does not exist",
            PostgresErrorCodes.InsufficientPrivilege => "the user may not connect to the database",
            PostgresErrorCodes.TooManyConnections => "the server has too many connections",
            PostgresErrorCodes.CannotConnectNow => "the server is starting or stopping",
            _ => "the server refused; its log says why",
        };
}
