using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Storing;
using PolicyGate.Ledger.Tests.Harness;
using static PolicyGate.Ledger.Tests.Harness.Samples;

namespace PolicyGate.Ledger.Tests.Reading;

/// <summary>
/// A webhook's spool and a dump of the operator's SQLite store, as commit ffc5a04 wrote them in a cluster. mallory made
/// five Deployments, each named for what bob then did to it. His create of "recreated" failed.
/// </summary>
public sealed class ReleasedLedgerTests : IDisposable
{
    private static readonly string Released = Repository.PathOf("tests/Ledger.Tests/Released");

    private readonly Folder _folder = new();
    private readonly World _world = new();

    public ReleasedLedgerTests() => _world.Bundle(1, [_world.Entry("subject", "user:mallory")]);

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task A_spool_verifies_and_lists_what_still_runs()
    {
        using var spool = new LedgerFiles(Path.Combine(Released, "spool"));
        Assert.Null((await spool.Audited()).Damage);
        await ListsMallorys(spool);
    }

    [Fact]
    public async Task A_store_verifies_and_lists_the_same_before_it_is_indexed_after_that_and_after_retention()
    {
        var dialect = Dialect.Sqlite(_folder["ledger.db"], readOnly: false);
        await using (var session = new Session(dialect, Cancel))
        {
            await session.OpenAsync();
            await session.RunAsync(File.ReadAllText(Path.Combine(Released, "ledger.sql")));
        }

        dialect.Close();
        using var reader = LedgerStore.Sqlite(_folder["ledger.db"], readOnly: true);
        using var store = LedgerStore.Sqlite(_folder["ledger.db"]);
        var audit = await reader.Audited();
        Assert.Null(audit.Damage);
        await ListsMallorys(reader);
        await ListsMallorys(store);
        Assert.Equal(audit.Events, await store.PruneAsync(DateTimeOffset.MaxValue, Cancel));
        await ListsMallorys(reader);
    }

    private async Task ListsMallorys(LedgerSource ledger)
    {
        var revoked = await RevokedAdmissions.OfAsync(ledger, _world.Snapshot, _world.Now, Cancel);
        string Names(Func<RevokedAdmission, bool> stands) =>
            string.Join(' ', revoked.Where(stands).Select(each => each.History.Resource.Name).Order());
        static JsonElement Live(RevokedAdmission each, string image) =>
            Deployment(image: image).With("metadata.uid", each.Admission.Uid).ToElement();

        Assert.Equal("recreated restarted scaled", Names(each => each.History.Current.Contains(each.Admission)));
        Assert.Equal(
            "deleted recreated released restarted scaled",
            Names(each => each.History.Behind(Live(each, "evil.example/miner:1")).Contains(each.Admission))
        );
    }
}
