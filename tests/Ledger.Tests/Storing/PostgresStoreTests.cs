using PolicyGate.Ledger.Api;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Shipping;
using PolicyGate.Ledger.Storing;
using PolicyGate.Ledger.Tests.Harness;

namespace PolicyGate.Ledger.Tests.Storing;

public sealed class PostgresStoreTests(Postgres server) : StoreTests, IClassFixture<Postgres>
{
    internal override Dialect Dialect => Dialect.Postgres(Database);

    private string Database => field ??= server.NewDatabase();

    [Fact]
    public async Task What_is_answered_while_the_database_is_down_arrives_exactly_once()
    {
        await using var host = await ApiHost.StartAsync(Store);
        using var http = host.Client("enforcer");
        using var spool = Folder.Open();
        using var stop = new CancellationTokenSource();
        var shipper = new Shipper(spool, new LedgerClient(http).ShipAsync) { Interval = TimeSpan.FromMilliseconds(10) };
        var running = shipper.RunAsync(stop.Token);
        spool.Add(700);
        await Wait.Until(() => spool.Unshipped < 700);

        server.Crash();
        try
        {
            spool.Add(700);
            await Wait.Until(() => shipper.Fault is not null);
            Assert.Contains("503", shipper.Fault);
        }
        finally
        {
            server.Resume();
        }

        await Wait.Until(() => spool.Unshipped == 0);
        await stop.CancelAsync();
        await running;
        Assert.Equal(1400, await Store.Intact());
    }

    [Theory]
    [InlineData("postgres://ledger:a/hunter2@127.0.0.1/ledger")]
    [InlineData("Host=127.0.0.1;Pasword=hunter2")]
    [InlineData("Host=127.0.0.1;Port=hunter2")]
    [InlineData("Username=ledger;Password=hunter2")]
    public void A_bad_connection_string_is_refused_without_being_repeated(string settings) =>
        Assert.DoesNotContain(
            "hunter2",
            Assert.Throws<LedgerException>(() => LedgerStore.Postgres(settings)).ToString()
        );

    internal override LedgerStore Open(bool readOnly) => LedgerStore.Postgres(Database, readOnly);
}
