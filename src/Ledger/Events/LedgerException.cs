namespace PolicyGate.Ledger.Events;

/// <summary>A ledger cannot be reached or read. The message is for the user, and holds no credential.</summary>
internal sealed class LedgerException(string message, Exception? cause = null) : IOException(message, cause);
