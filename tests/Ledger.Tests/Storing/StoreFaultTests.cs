using System.Diagnostics;
using Microsoft.Data.Sqlite;
using PolicyGate.Ledger.Shipping;
using PolicyGate.Ledger.Storing;
using PolicyGate.Ledger.Tests.Harness;
using static PolicyGate.Ledger.Tests.Harness.Samples;

namespace PolicyGate.Ledger.Tests.Storing;

public sealed class StoreFaultTests : IDisposable
{
    private readonly Folder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_store_that_takes_small_writes_and_refuses_events_is_at_fault_until_those_get_in()
    {
        using var store = LedgerStore.Sqlite(_folder["store.db"]);
        using var spool = _folder.Open();
        var shipper = new Shipper(spool, store, "webhook");
        Assert.Null(await store.FindFaultAsync(Cancel));

        Run("CREATE TRIGGER refuse BEFORE INSERT ON ledger_events BEGIN SELECT RAISE(FAIL, 'no room'); END");
        spool.Add(2);
        Assert.False(await shipper.FlushAsync(Cancel));
        using var idle = _folder.Open();
        var nothing = new Batch(idle.Writer!.Files.Name, 0, idle.Writer.Checkpoint.Text, []);
        Assert.Equal(IngestOutcome.Stored, (await store.IngestAsync(nothing, "webhook", Cancel)).Outcome);
        Assert.Contains("no room", await store.FindFaultAsync(Cancel));

        Run("DROP TRIGGER refuse");
        Assert.True(await shipper.FlushAsync(Cancel));
        Assert.Null(await store.FindFaultAsync(Cancel));
    }

    [Fact]
    public async Task A_broken_store_is_found_with_no_receipt_to_store()
    {
        using var store = LedgerStore.Sqlite(_folder["store.db"]);
        Assert.Null(await store.FindFaultAsync(Cancel));
        Run("DROP TABLE ledger_terms");
        Assert.Contains("ledger_terms", await store.FindFaultAsync(Cancel));
    }

    [Theory]
    [InlineData("head -c 100000 /dev/zero | tee store.db >store.db-wal", "store.db")]
    [InlineData("rm store.db", "has been deleted")]
    public async Task A_file_that_is_damaged_under_an_idle_store_is_found(string damage, string reason)
    {
        using var store = LedgerStore.Sqlite(_folder["store.db"]);
        Assert.Null(await store.FindFaultAsync(Cancel));
        using var shell = Process.Start(
            new ProcessStartInfo("sh", ["-c", damage]) { WorkingDirectory = _folder.Path }
        )!;
        await shell.WaitForExitAsync(Cancel);
        Assert.Contains(reason, await store.FindFaultAsync(Cancel));
    }

    [Fact]
    public void A_writer_that_has_gone_is_forgotten()
    {
        var faults = new WriteFaults(_folder.Time);
        faults.Failed("gone", "no room");
        _folder.Time.Now += TimeSpan.FromSeconds(30);
        Assert.Equal("no room", faults.Latest);
        _folder.Time.Now += TimeSpan.FromSeconds(30);
        Assert.Null(faults.Latest);
    }

    private void Run(string sql)
    {
        using var connection = new SqliteConnection($"Data Source={_folder["store.db"]};Pooling=false");
        connection.Open();
        using var command = new SqliteCommand(sql, connection);
        command.ExecuteNonQuery();
    }
}
