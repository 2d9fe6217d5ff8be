using PolicyGate.Ledger.Storing;

namespace PolicyGate.Ledger.Tests.Storing;

public sealed class SqliteStoreTests : StoreTests
{
    internal override Dialect Dialect => Dialect.Sqlite(Folder["ledger.db"], readOnly: false);

    internal override LedgerStore Open(bool readOnly) => LedgerStore.Sqlite(Folder["ledger.db"], readOnly);
}
