using System.Data.Common;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Ledger.Storing;

/// <summary>One connection, and perhaps one transaction. Values reach the database only as parameters.</summary>
internal sealed class Session(Dialect dialect, CancellationToken cancel) : IAsyncDisposable
{
    private readonly DbConnection _connection = dialect.Connect();
    private DbTransaction? _transaction;

    public Dialect Dialect => dialect;

    /// <summary>The value of <c>@rows</c>, which <see cref="Dialect.Rows"/> reads.</summary>
    public static (string, object) Rows<T>(IEnumerable<T> rows, Action<Utf8JsonWriter, T> write)
    {
        var text = new System.Buffers.ArrayBufferWriter<byte>();
        using var json = new Utf8JsonWriter(text, Json.Compact);
        json.WriteStartArray();
        foreach (var row in rows)
        {
            json.WriteStartArray();
            write(json, row);
            json.WriteEndArray();
        }

        json.WriteEndArray();
        json.Flush();
        return ("rows", Encoding.UTF8.GetString(text.WrittenSpan));
    }

    public async Task OpenAsync()
    {
        await _connection.OpenAsync(cancel);
        if (dialect.Settings is { } settings)
            await RunAsync(settings);
    }

    /// <summary>Unless it is committed, the transaction is undone on disposal.</summary>
    public async Task BeginAsync()
    {
        if (dialect.Preamble is { } preamble)
            await RunAsync(preamble);
        _transaction = await _connection.BeginTransactionAsync(cancel);
    }

    public Task CommitAsync() => _transaction!.CommitAsync(cancel);

    /// <returns>How many rows it changed.</returns>
    public async Task<int> RunAsync(string sql, params (string Name, object Value)[] values)
    {
        await using var command = Command(sql, values);
        return await command.ExecuteNonQueryAsync(cancel);
    }

    public async IAsyncEnumerable<T> ReadAsync<T>(
        string sql,
        Func<DbDataReader, T> read,
        params (string Name, object Value)[] values
    )
    {
        await using var command = Command(sql, values);
        await using var rows = await command.ExecuteReaderAsync(cancel);
        while (await rows.ReadAsync(cancel))
            yield return read(rows);
    }

    public async Task<T?> FirstAsync<T>(
        string sql,
        Func<DbDataReader, T> read,
        params (string Name, object Value)[] values
    ) => await ReadAsync(sql, read, values).FirstOrDefaultAsync(cancel);

    public async ValueTask DisposeAsync()
    {
        if (_transaction is not null)
            await _transaction.DisposeAsync();
        await _connection.DisposeAsync();
    }

    private DbCommand Command(string sql, (string Name, object Value)[] values)
    {
        var command = _connection.CreateCommand();
        (command.CommandText, command.Transaction) = (sql, _transaction);
        foreach (var (name, value) in values)
        {
            var parameter = command.CreateParameter();
            (parameter.ParameterName, parameter.Value) = ("@" + name, value);
            command.Parameters.Add(parameter);
        }

        return command;
    }
}
