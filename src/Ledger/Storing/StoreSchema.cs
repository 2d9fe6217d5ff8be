using PolicyGate.Ledger.Events;

namespace PolicyGate.Ledger.Storing;

/// <summary>The store's tables. Times are .NET ticks, in UTC.</summary>
internal static class StoreSchema
{
    public const int Version = 1;

    /// <summary>Creates the schema if there is none and that is allowed, and refuses any other version.</summary>
    public static async Task EnsureAsync(Session session, bool readOnly)
    {
        var dialect = session.Dialect;
        if (!readOnly)
        {
            await session.BeginAsync();
            if (dialect.SchemaLock is { } exclusive)
                await session.RunAsync(exclusive);
        }

        if (await session.FirstAsync(dialect.SchemaProbe, row => row.GetInt64(0)) == 0)
        {
            if (readOnly)
                throw new LedgerException($"{dialect.Name}: holds no PolicyGate ledger");
            await session.RunAsync(Tables(dialect));
            await session.RunAsync("INSERT INTO ledger_schema VALUES (@version)", ("version", (long)Version));
        }

        var found = await session.FirstAsync("SELECT version FROM ledger_schema", row => row.GetInt64(0));
        if (found != Version)
        {
            throw new LedgerException(
                $"{dialect.Name}: has schema version {found}, and this release knows only {Version}"
            );
        }

        if (!readOnly)
            await session.CommitAsync();
    }

    /// <summary>Writes to every table, and changes nothing.</summary>
    public static async Task<int> TryWritingAsync(Session session)
    {
        if (session.Dialect.DropCache is { } drop)
            await session.RunAsync(drop);
        await session.BeginAsync();
        var changed = await session.RunAsync(
            """
            UPDATE ledger_chains SET head = head WHERE id = -1;
            UPDATE ledger_latest SET occurred = occurred WHERE role = -1;
            DELETE FROM ledger_events WHERE chain = -1;
            DELETE FROM ledger_terms WHERE chain = -1;
            DELETE FROM ledger_checkpoints WHERE chain = -1
            """
        );
        await session.CommitAsync();
        return changed;
    }

    private static string Tables(Dialect dialect) =>
        $"""
            CREATE TABLE ledger_schema (version BIGINT NOT NULL);
            CREATE TABLE ledger_chains (
                id {dialect.GeneratedKey}, name TEXT NOT NULL UNIQUE, shipper TEXT NOT NULL, signer TEXT NOT NULL,
                head BIGINT NOT NULL DEFAULT 0, head_hash TEXT,
                signed BIGINT NOT NULL DEFAULT -1, latest_checkpoint TEXT,
                cut BIGINT NOT NULL DEFAULT 0, cut_checkpoint TEXT);
            CREATE TABLE ledger_events (
                chain BIGINT NOT NULL, sequence BIGINT NOT NULL, hash TEXT NOT NULL, body TEXT NOT NULL,
                PRIMARY KEY (chain, sequence));
            CREATE TABLE ledger_terms (
                term BIGINT NOT NULL, occurred BIGINT NOT NULL, chain BIGINT NOT NULL, sequence BIGINT NOT NULL,
                PRIMARY KEY (term, occurred, chain, sequence)) {dialect.KeyOnly};
            CREATE INDEX ledger_terms_by_event ON ledger_terms (chain, sequence);
            CREATE TABLE ledger_checkpoints (
                chain BIGINT NOT NULL, period BIGINT NOT NULL, sequence BIGINT NOT NULL, signed_at BIGINT NOT NULL, body TEXT NOT NULL,
                PRIMARY KEY (chain, period));
            CREATE TABLE ledger_latest (
                role BIGINT NOT NULL, resource TEXT NOT NULL, occurred BIGINT NOT NULL, body TEXT,
                PRIMARY KEY (role, resource));
            """;
}
