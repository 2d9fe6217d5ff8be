using System.Collections.Concurrent;

namespace PolicyGate.Ledger.Storing;

/// <summary>
/// The writers whose last write the database refused. A database can take small writes and refuse large ones, so one
/// writer's success does not clear another's failure.
/// </summary>
internal sealed class WriteFaults(TimeProvider time)
{
    /// <summary>A writer that is still there tries again well within this.</summary>
    private static readonly TimeSpan Memory = TimeSpan.FromSeconds(45);

    private readonly ConcurrentDictionary<string, (string Reason, DateTimeOffset At)> _byWriter = [];

    /// <summary>The latest failure that its writer has not got past. Null if there is none.</summary>
    public string? Latest
    {
        get
        {
            Forget();
            return _byWriter.Values.OrderBy(fault => fault.At).Select(fault => fault.Reason).LastOrDefault();
        }
    }

    public void Failed(string writer, string reason)
    {
        Forget();
        _byWriter[writer] = (reason, time.GetUtcNow());
    }

    public void Succeeded(string writer) => _byWriter.TryRemove(writer, out _);

    private void Forget()
    {
        foreach (var old in _byWriter.Where(fault => time.GetUtcNow() - fault.Value.At > Memory))
            _byWriter.TryRemove(old);
    }
}
