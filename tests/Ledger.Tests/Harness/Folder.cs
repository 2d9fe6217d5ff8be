using System.Collections.Concurrent;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Spooling;
using static PolicyGate.Ledger.Tests.Harness.Samples;

namespace PolicyGate.Ledger.Tests.Harness;

/// <summary>A temporary folder for a spool. Its spools sync and sign only when told to.</summary>
internal sealed class Folder : IDisposable
{
    public string Path { get; } = Directory.CreateTempSubdirectory("policygate-test-").FullName;

    public ConcurrentQueue<string> Warnings { get; } = [];

    public SettableTime Time { get; } = new();

    public SpoolOptions Options =>
        new("test")
        {
            Key = Enforcer,
            Time = Time,
            Warn = Warnings.Enqueue,
            SyncInterval = Timeout.InfiniteTimeSpan,
        };

    public LedgerFiles Ledger => new(Path);

    public string[] Segments => Files("*.jsonl");

    public string this[string name] => System.IO.Path.Combine(Path, name);

    public string[] Files(string pattern) => [.. Directory.GetFiles(Path, pattern).Order(StringComparer.Ordinal)];

    public Spool Open(long capacity = 64 << 20) => new(Path, Options with { Capacity = capacity });

    public void Fill(int events)
    {
        using var spool = Open();
        spool.Add(events);
    }

    public void Edit(Func<List<string>, IEnumerable<string>> edit) =>
        File.WriteAllText(
            Segments[^1],
            string.Concat(edit([.. File.ReadLines(Segments[^1])]).Select(line => line + "\n"))
        );

    /// <summary>What a process killed at this moment would leave.</summary>
    public Folder Copy()
    {
        var copy = new Folder();
        foreach (var file in Files("*").Where(file => !file.EndsWith(".lock", StringComparison.Ordinal)))
        {
            File.Copy(file, copy[System.IO.Path.GetFileName(file)]);
        }

        return copy;
    }

    public void Warned(string text) =>
        Assert.Contains(Warnings, warning => warning.Contains(text, StringComparison.Ordinal));

    public void Dispose() => Directory.Delete(Path, recursive: true);
}

internal sealed class SettableTime : TimeProvider
{
    public DateTimeOffset Now { get; set; } = Start;

    public override DateTimeOffset GetUtcNow() => Now;
}
