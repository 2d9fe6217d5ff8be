using System.Net;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Ledger.Api;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Shipping;
using PolicyGate.Ledger.Spooling;
using PolicyGate.Ledger.Storing;
using PolicyGate.Ledger.Tests.Harness;
using static PolicyGate.Ledger.Tests.Harness.Samples;

namespace PolicyGate.Ledger.Tests.Shipping;

public sealed class ShippingTests : IAsyncLifetime
{
    private readonly Folder _folder = new();
    private ApiHost _host = null!;

    private LedgerClient Auditor => new(_host.Client("auditor"));

    public async ValueTask InitializeAsync() =>
        _host = await ApiHost.StartAsync(LedgerStore.Sqlite(_folder["first.db"]));

    public async ValueTask DisposeAsync()
    {
        await _host.DisposeAsync();
        _host.Store.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public async Task Events_arrive_in_batches_and_are_read_back_in_pages()
    {
        using var spool = _folder.Open(capacity: 2 << 20);
        spool.Add(1200);
        Assert.True(await Flush(spool));
        Assert.Equal((1200, 0), (await Auditor.Intact(), spool.Unshipped));

        var filter = new EventFilter
        {
            Resource = "k8s://eu",
            Type = EventTypes.Started,
            Since = Start.AddSeconds(100),
            Until = Start.AddSeconds(1100),
        };
        Assert.Equal(
            Enumerable.Range(101, 1000).Reverse(),
            (await Auditor.NewestAsync(filter, 5000, Cancel)).Select(entry => (int)entry.Sequence)
        );
        Assert.Equal("enforcer", (await Auditor.ChainsAsync(Cancel)).Single().Shipper);
    }

    [Fact]
    public async Task The_largest_events_fit_in_batches_and_pages()
    {
        using var spool = _folder.Open();
        EventDraft Sized(int size) => EnforcerEvent.Started("eu", new('x', size), PolicyDigest, Start);
        for (var i = 0; i < 7; i++)
            Assert.Null(spool.Append(Sized(Entry.Largest - 1000)).Failure);
        Assert.Contains("larger than", spool.Append(Sized(Entry.Largest)).Failure);
        Assert.True(await Flush(spool));
        Assert.Equal(7, await Auditor.Intact());
    }

    [Fact]
    public async Task The_densest_events_go_in_batches_that_the_store_takes()
    {
        using var spool = _folder.Open();
        var details = Encoding.UTF8.GetBytes($"{{\"dense\":[{string.Join(',', new int[500_000])}]}}");
        for (var i = 0; i < 4; i++)
            Assert.Null(spool.Append(Numbered(i) with { Details = details }).Failure);
        Assert.True(await Flush(spool));
        Assert.Equal(4, await Auditor.Intact());
    }

    [Fact]
    public async Task A_lost_reply_causes_a_repeat_and_no_duplicate()
    {
        using var spool = _folder.Open();
        spool.Add(5);
        _host.Around = async (context, handle) =>
        {
            context.Response.Body = Stream.Null;
            await handle();
            context.Abort();
        };
        Assert.False(await Flush(spool));
        Assert.Equal((5, 5), (await _host.Store.Intact(), spool.Unshipped));

        _host.Around = (_, handle) => handle();
        spool.Add(2);
        Assert.True(await Flush(spool));
        Assert.Equal(7, await Auditor.Intact());
    }

    [Fact]
    public async Task The_cursor_outlives_the_process_and_stopping_ships_the_rest()
    {
        using (var first = _folder.Open())
        {
            first.Add(5);
            await Flush(first);
        }

        using var spool = _folder.Open();
        spool.Add(2);
        Assert.Equal(2, spool.Unshipped);
        await ShipperOf(spool, "enforcer").RunAsync(new(canceled: true));
        Assert.Equal(7, await Auditor.Intact());
    }

    [Fact]
    public async Task A_store_that_lost_events_gets_them_again()
    {
        using var spool = _folder.Open();
        spool.Add(5);
        await Flush(spool);
        LoseTheStore();
        Assert.True(await Flush(spool));
        Assert.Equal(5, await Auditor.Intact());
    }

    [Fact]
    public async Task What_neither_side_still_has_shows_as_missing_and_holds_nothing_up()
    {
        using var spool = _folder.Open(capacity: 50_000);
        for (var round = 0; round < 10; round++)
        {
            spool.Add(15);
            await Flush(spool);
        }

        LoseTheStore();
        Assert.True(await Flush(spool));
        _folder.Warned("no longer here");
        Assert.Equal(150, (await Auditor.ChainsAsync(Cancel)).Single().Stored);
        Assert.Contains("expected event 1,", (await Auditor.Audited()).Damage?.Reason);
    }

    [Theory]
    [InlineData(0, "older copy")]
    [InlineData(3, "different event")]
    public async Task A_spool_restored_from_a_backup_begins_a_new_chain_and_keeps_the_old(int diverged, string reason)
    {
        _folder.Fill(2);
        using var backup = _folder.Copy();
        using (var original = _folder.Open())
        {
            original.Add(3);
            await Flush(original);
        }

        backup.Time.Now = Start.AddHours(1);
        using (var restored = backup.Open())
        {
            restored.Add(diverged);
            Assert.False(await Flush(restored));
            backup.Warned(reason);
        }

        using var spool = backup.Open();
        spool.Add(4);
        Assert.True(await Flush(spool));
        Assert.Equal((9, diverged == 0 ? 4 : 9), (await Auditor.Intact(), await backup.Ledger.Intact()));
    }

    [Fact]
    public async Task The_chain_of_a_process_that_died_is_signed_shipped_and_removed_by_another()
    {
        using var survivor = _folder.Open();
        using var elsewhere = new Folder();
        using var dying = elsewhere.Open();
        dying.Add(4);
        using var left = elsewhere.Copy();
        foreach (var file in left.Files("*"))
            File.Copy(file, _folder[Path.GetFileName(file)]);

        Assert.True(await Flush(survivor));
        Assert.Equal((4, 1), (await Auditor.Intact(), ChainFiles.In(_folder.Path).Count));
    }

    [Fact]
    public async Task A_chain_belongs_to_the_identity_that_first_shipped_it()
    {
        using var spool = _folder.Open();
        spool.Add(1);
        await Flush(spool);
        spool.Add(1);
        Assert.False(await Flush(spool, "enforcer-2"));
        _folder.Warned("another identity");
        Assert.Equal(1, await Auditor.Intact());
    }

    [Fact]
    public async Task No_answer_may_be_cached_or_sniffed_not_even_a_refusal_for_overload()
    {
        using var store = LedgerStore.Sqlite("never-opened.db", readOnly: true);
        await using var host = await ApiHost.StartAsync(store);
        using var client = host.Client(null);
        using var unknown = await client.GetAsync("/v1/ledger/chains", Cancel);
        host.Around = (context, _) => context.RefuseOverloadAsync();
        using var overloaded = await client.GetAsync("/v1/ledger/chains", Cancel);
        Assert.All(
            [unknown, overloaded],
            answer =>
                Assert.Equal(
                    (true, "nosniff"),
                    (answer.Headers.CacheControl?.NoStore, answer.Headers.GetValues("X-Content-Type-Options").Single())
                )
        );
    }

    [Theory]
    [InlineData(null, "GET", "events", "", HttpStatusCode.Unauthorized)]
    [InlineData(null, "POST", "events", "", HttpStatusCode.Unauthorized)]
    [InlineData("enforcer", "GET", "search", "", HttpStatusCode.Forbidden)]
    [InlineData("auditor", "POST", "events", "", HttpStatusCode.Forbidden)]
    [InlineData("auditor", "DELETE", "events", "", HttpStatusCode.MethodNotAllowed)]
    [InlineData("auditor", "GET", "other", "", HttpStatusCode.NotFound)]
    [InlineData("auditor", "GET", "search?grnat=1", "", HttpStatusCode.BadRequest)]
    [InlineData("auditor", "GET", "search?code=a&code=b", "", HttpStatusCode.BadRequest)]
    [InlineData("auditor", "GET", "search?limit=501", "", HttpStatusCode.BadRequest)]
    [InlineData("auditor", "GET", "search?since=today", "", HttpStatusCode.BadRequest)]
    [InlineData("auditor", "GET", "search?cursor=1.2", "", HttpStatusCode.BadRequest)]
    [InlineData("auditor", "GET", "admissions?cursor=%00", "", HttpStatusCode.BadRequest)]
    [InlineData("enforcer", "POST", "events", "{\"version\":2}", HttpStatusCode.BadRequest)]
    [InlineData(
        "enforcer",
        "POST",
        "events",
        "{\"version\":1,\"chain\":\"../x\",\"after\":0,\"checkpoint\":\"\"}",
        HttpStatusCode.Conflict
    )]
    [InlineData("enforcer", "POST", "events", "huge", HttpStatusCode.RequestEntityTooLarge)]
    public async Task A_bad_request_is_refused_and_stores_nothing(
        string? token,
        string method,
        string path,
        string body,
        HttpStatusCode status
    )
    {
        using var request = new HttpRequestMessage(new(method), $"/v1/ledger/{path}");
        request.Content = new StringContent(body == "huge" ? new string('x', Page.Largest + 1) : body);
        request.Headers.ExpectContinue = body == "huge";
        Assert.Equal(status, (await _host.Client(token).SendAsync(request, Cancel)).StatusCode);
        Assert.Empty(await Auditor.ChainsAsync(Cancel));
    }

    [Fact]
    public async Task A_server_that_is_not_the_operator_confirms_nothing()
    {
        using var spool = _folder.Open();
        spool.Add(1);
        _host.Around = (_, _) => Task.CompletedTask;
        Assert.False(await Flush(spool));
        Assert.Equal(1, spool.Unshipped);
        await Assert.ThrowsAsync<LedgerException>(() => Auditor.ChainsAsync(Cancel));
    }

    private Task<bool> Flush(Spool spool, string token = "enforcer") => ShipperOf(spool, token).FlushAsync(Cancel);

    private Shipper ShipperOf(Spool spool, string token) => new(spool, new LedgerClient(_host.Client(token)).ShipAsync);

    private void LoseTheStore()
    {
        _host.Store.Dispose();
        _host.Store = LedgerStore.Sqlite(_folder["second.db"]);
    }
}
