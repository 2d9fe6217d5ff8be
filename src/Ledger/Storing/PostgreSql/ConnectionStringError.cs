using PolicyGate.Ledger.Events;

namespace PolicyGate.Ledger.Storing.PostgreSql;

/// <summary>
/// In a string with one mistake in it, any part may be the password. So a reason is made of our own words alone: it
/// may name a keyword that libpq defines, and never quotes the string.
/// </summary>
internal static class ConnectionStringError
{
    public static LedgerException Because(string reason) =>
        new($"cannot use the PostgreSQL connection string: {reason}");
}
