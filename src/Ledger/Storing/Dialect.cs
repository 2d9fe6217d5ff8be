using System.Data.Common;
using Microsoft.Data.Sqlite;
using PolicyGate.Ledger.Storing.PostgreSql;

namespace PolicyGate.Ledger.Storing;

/// <summary>The little in which SQLite and PostgreSQL differ for us.</summary>
internal sealed record Dialect
{
    /// <summary>What to call the database in messages. It holds no credential.</summary>
    public required string Name { get; init; }

    public required Func<DbConnection> Connect { get; init; }

    public required Action Close { get; init; }

    /// <summary>Run on every connection.</summary>
    public string? Settings { get; init; }

    /// <summary>Run on each connection that writes.</summary>
    public string? Preamble { get; init; }

    /// <summary>Run before a trial write, so that the trial reads from the disk and not from a cache.</summary>
    public string? DropCache { get; init; }

    /// <summary>The database's file, if it is one.</summary>
    public string? File { get; init; }

    /// <summary>How many transactions may write at once.</summary>
    public required int Writers { get; init; }

    /// <summary>Keeps operators that start together from creating the schema twice.</summary>
    public string? SchemaLock { get; init; }

    /// <summary>Counts the tables named <c>ledger_schema</c>.</summary>
    public required string SchemaProbe { get; init; }

    public required string GeneratedKey { get; init; }

    /// <summary>Ends the definition of a table that is all key.</summary>
    public string KeyOnly { get; init; } = "";

    /// <summary>SQL for the items of the JSON list <c>@rows</c> as <c>value</c>, to insert a batch at once.</summary>
    public required string Rows { get; init; }

    public static Dialect Sqlite(string path, bool readOnly)
    {
        // The provider would find this by reflection, which a native build must not depend on.
        SQLitePCL.Batteries_V2.Init();
        var settings = new SqliteConnectionStringBuilder
        {
            DataSource = Path.GetFullPath(path),
            Mode = readOnly ? SqliteOpenMode.ReadOnly : SqliteOpenMode.ReadWriteCreate,
        }.ToString();
        return new()
        {
            Name = path,
            Connect = () => new SqliteConnection(settings),
            Close = () =>
            {
                using var pooled = new SqliteConnection(settings);
                SqliteConnection.ClearPool(pooled);
            },

            // Statement journals and sorts otherwise go to temporary files, and a pod's root is read-only.
            Settings = "PRAGMA temp_store = MEMORY",
            // A spool lets go of what was confirmed, so a commit must be on the disk. A batch touches more pages of the
            // index than the default cache and log hold.
            Preamble = """
                PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
                PRAGMA cache_size = -16000; PRAGMA wal_autocheckpoint = 10000
                """,
            DropCache = "PRAGMA shrink_memory",
            File = Path.GetFullPath(path),
            Writers = 1,
            SchemaProbe = "SELECT count(*) FROM sqlite_master WHERE name = 'ledger_schema'",
            GeneratedKey = "INTEGER PRIMARY KEY",
            KeyOnly = "WITHOUT ROWID",
            Rows = "json_each(@rows)",
        };
    }

    public static Dialect Postgres(string connectionString)
    {
        var settings = PostgresSettings.Parse(connectionString, Environment.GetEnvironmentVariable);
        var source = settings.ToDataSource();
        return new()
        {
            Name = settings.Name,
            Connect = () => new PostgresConnection(source.CreateConnection()),
            Close = source.Dispose,
            Writers = 8,
            SchemaLock = "SELECT pg_advisory_xact_lock(hashtext('policygate ledger'))",
            SchemaProbe =
                "SELECT count(*) FROM pg_tables WHERE tablename = 'ledger_schema' AND schemaname = ANY (current_schemas(false))",
            GeneratedKey = "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY",
            Rows = "json_array_elements(CAST(@rows AS json))",
        };
    }
}
