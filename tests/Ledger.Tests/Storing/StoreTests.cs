using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Signatures;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Shipping;
using PolicyGate.Ledger.Spooling;
using PolicyGate.Ledger.Storing;
using PolicyGate.Ledger.Tests.Harness;
using static PolicyGate.Ledger.Tests.Harness.Samples;

namespace PolicyGate.Ledger.Tests.Storing;

/// <summary>What holds on every database.</summary>
public abstract partial class StoreTests : IDisposable
{
    private readonly List<LedgerStore> _opened = [];

    internal Folder Folder { get; } = new();

    internal LedgerStore Store => field ??= Connect();

    internal abstract Dialect Dialect { get; }

    public void Dispose()
    {
        foreach (var store in _opened)
            store.Dispose();
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public async Task Repeated_and_overlapping_batches_store_each_event_once()
    {
        Folder.Fill(10);
        Assert.Equal(new(IngestOutcome.Behind, 0), await Ingest(BatchOf(Folder, 4, 8)));
        foreach (
            var (after, upTo, head) in new[] { (0, 4, 4), (0, 4, 4), (2, 8, 8), (0, 2, 8), (8, 10, 10), (10, 10, 10) }
        )
        {
            Assert.Equal(new(IngestOutcome.Stored, head), await Ingest(BatchOf(Folder, after, upTo)));
        }

        Assert.Equal(10, await Connect(readOnly: true).Intact());
        Assert.Equal(
            File.ReadLines(Folder.Segments[0]),
            await Store.MatchingAsync(new(), Cancel).Select(entry => entry.Json.GetRawText()).ToListAsync(Cancel)
        );
    }

    [Fact]
    public async Task A_batch_that_is_damaged_contradicts_the_store_or_is_anothers_is_refused_whole()
    {
        Folder.Fill(2);
        using var fork = Folder.Copy();
        fork.Time.Now = Start.AddDays(1);
        fork.Fill(4);
        Folder.Fill(2);
        await Ingest(BatchOf(Folder, 0, 4));
        Folder.Fill(2);

        var next = BatchOf(Folder, 4, 6);
        var edited = Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(next.Lines[1].Span).Replace("\"n1\"", "\"n7\""));
        string Signed(SigningKey key) =>
            Checkpoint.Sign(key, new(next.Chain, 6, PolicyDigest.ToString()), 1, Start).Text;
        Assert.Contains("different event 4", (await Ingest(BatchOf(fork, 0, 6))).Reason);
        Assert.Contains("priorEventHash", (await Ingest(BatchOf(fork, 4, 6))).Reason);
        Assert.Contains("edited", (await Ingest(next with { Lines = [next.Lines[0], edited] })).Reason);
        Assert.Contains("expected event 5", (await Ingest(next with { Lines = [next.Lines[1]] })).Reason);
        Assert.Contains("signs a different", (await Ingest(next with { Checkpoint = Signed(Enforcer) })).Reason);
        Assert.Contains("another key", (await Ingest(next with { Checkpoint = Signed(World.Key("other")) })).Reason);
        Assert.Contains("another identity", (await Store.IngestAsync(next, "other", Cancel)).Reason);
        Assert.Equal(4, await Store.Intact());
    }

    [Fact]
    public async Task Operators_that_start_together_and_get_the_same_batches_store_them_once()
    {
        var world = new World();
        world.Grant();
        var drafts = Enumerable
            .Range(0, 60)
            .Select(number => world.ReceiptFor(Create(Deployment(name: $"w{number}"))))
            .ToList();
        using var second = new Folder();
        foreach (var folder in new[] { Folder, second })
        {
            using var spool = folder.Open();
            drafts.Reverse();
            foreach (var draft in drafts)
                spool.Append(draft);
        }

        await Task.WhenAll(
            Enumerable
                .Range(0, 4)
                .Select(index => (Store: Connect(), From: index % 2 == 0 ? Folder : second))
                .ToList()
                .Select(each =>
                    Task.Run(async () =>
                    {
                        for (var after = 0; after < 60; after += 20)
                        {
                            Assert.Equal(
                                IngestOutcome.Stored,
                                (
                                    await each.Store.IngestAsync(
                                        BatchOf(each.From, after, after + 20),
                                        "enforcer",
                                        Cancel
                                    )
                                ).Outcome
                            );
                        }
                    })
                )
        );
        Assert.Equal(
            (120, 60),
            (await Store.Intact(), await Store.LatestAsync(LatestRole.Admission, new(), Cancel).CountAsync(Cancel))
        );
    }

    [Fact]
    public async Task The_indexes_find_what_reading_everything_finds()
    {
        const string Awkward = "x'); DROP TABLE ledger_events; --\0\\😀";
        var world = new World();
        var root = world.Grant("lead", resource: "k8s://eu");
        var leaf = world.Grant(by: "lead", parent: root);
        world.Grant("sa:ci/bot", resource: "k8s://eu/team-a");
        world.Rule("privileged", NoPrivileged);
        var waiver = world.Waiver();
        using (var spool = Folder.Open())
        {
            Request[] requests =
            [
                Create(Deployment()),
                Create(Privileged(name: "agent")),
                Create(Deployment(), Awkward),
                Create(Pod(), "system:serviceaccount:ci:bot", "team-a"),
                Create(Privileged(), "bob", "team-a"),
            ];
            for (var i = 0; i < 50; i++, world.Now = Start.AddSeconds(i / 2))
                spool.Append(world.ReceiptFor(requests[i % 5]));
            await Ship(spool);
        }

        (EventFilter Filter, int Count)[] cases =
        [
            (new(), 50),
            (new() { Resource = "k8s://eu/shop/deployment.apps/web" }, 20),
            (new() { Resource = "k8s://eu/shop" }, 30),
            (new() { Resource = "k8s://eu/team-*/pod" }, 10),
            (new() { Resource = "k8s://eu/sho" }, 0),
            (new() { Resource = "k8s://eu/shop/*/ag*" }, 10),
            (new() { Grant = World.RefOf(root).ToString() }, 20),
            (new() { Grant = World.RefOf(waiver).ToString() }, 10),
            (new() { Grant = World.RefOf(leaf).ToString(), Code = Codes.Waived }, 10),
            (new() { Code = Codes.NoGrant }, 20),
            (new() { Subject = Did.User(Awkward).ToString() }, 10),
            (new() { Subject = "did:k8s:sa:ci:bot" }, 10),
            (new() { Type = EventTypes.Denied, Resource = "k8s://eu/team-a" }, 10),
            (new() { Code = Awkward }, 0),
            (new() { Since = Start.AddSeconds(5), Until = Start.AddSeconds(10) }, 10),
            (new() { Id = $"{ChainFiles.In(Folder.Path)[0].Name}-7" }, 1),
            (new() { Id = Awkward }, 0),
        ];
        foreach (var (filter, count) in cases)
        {
            List<string> paged = [];
            for (
                var page = new Page([], "");
                page.Next is { } next;
                paged.AddRange(page.Lines.Select(line => Parsed(line).Id))
            )
            {
                page = await Store.PageAsync(View.Search, filter, next == "" ? null : next, 3, Cancel);
            }

            Assert.Equal((filter, count), (filter, paged.Count));
            Assert.Equal((await Folder.Ledger.NewestAsync(filter, 100, Cancel)).Select(entry => entry.Id), paged);
        }
    }

    [Fact]
    public async Task A_live_object_is_known_by_its_last_deploy_whichever_enforcer_ships_first()
    {
        var world = new World().Set("protect.0.actions", "[deploy:delete]");
        var (alice, bob) = (world.Grant(), world.Grant("user:bob"));
        world.Grant(action: "deploy:delete");
        using (
            Spool early = Folder.Open(),
                late = Folder.Open()
        )
        {
            foreach (var name in new[] { "web", "kept", "gone" })
                early.Append(world.ReceiptFor(Create(Deployment(name: name))));
            world.Now = Start.AddMinutes(1);
            Request[] later =
            [
                Requests.Write(Deployment(3, "web:2"), Deployment(3), new("bob", [])),
                Requests.Scale(3, 1),
                Requests.Scale(1, 9, "eve"),
                Requests.Delete(Deployment(name: "gone")),
                Requests.Delete(Deployment(name: "kept"), "eve"),
            ];
            foreach (var request in later)
                late.Append(world.ReceiptFor(request));
            await Ship(late);
            await Ship(early);
        }

        foreach (var ledger in new LedgerSource[] { Store, Folder.Ledger })
        {
            async Task<string> Under(JsonObject grant) =>
                string.Join(
                    ' ',
                    await ledger
                        .LatestAsync(LatestRole.Admission, new() { Grant = World.RefOf(grant).ToString() }, Cancel)
                        .Select(entry => entry.ResourceId!.Name)
                        .ToListAsync(Cancel)
                );
            Assert.Equal(("kept", "web"), (await Under(alice), await Under(bob)));
        }
    }

    [Fact]
    public async Task Retention_cuts_at_checkpoints_and_what_remains_still_verifies()
    {
        var world = new World();
        world.Grant();
        using var spool = Folder.Open();
        spool.Append(world.ReceiptFor(Create(Deployment())));
        for (var day = 0; day < 3; day++)
        {
            Folder.Time.Now = Start.AddDays(day);
            spool.Add(10);
            await Ship(spool);
        }

        Assert.Equal(
            (21, 0),
            (await Store.PruneAsync(Start.AddDays(1.5), Cancel), await Store.PruneAsync(Start.AddDays(1.5), Cancel))
        );
        Assert.Equal((10, 10), (await Store.Intact(), (await Store.NewestAsync(new(), 100, Cancel)).Count));
        Assert.Equal(1, (await Store.LatestAsync(LatestRole.Admission, new(), Cancel).SingleAsync(Cancel)).Sequence);
        Assert.Equal(new(IngestOutcome.Stored, 31), await Ingest(BatchOf(Folder, 0, 31)));

        await Sql("DELETE FROM ledger_events WHERE sequence = 22");
        Assert.Contains("expected event 22", (await Store.Audited()).Damage?.Reason);
        await Store.PruneAsync(Start.AddDays(9), Cancel);
        spool.Add(1);
        await Ship(spool);
        Assert.Equal(1, await Store.Intact());
    }

    [Theory]
    [InlineData("UPDATE ledger_events SET body = replace(body, '\"n2\"', '\"n9\"')", "edited")]
    [InlineData("DELETE FROM ledger_events WHERE sequence > 3; UPDATE ledger_chains SET head = 3", "truncated")]
    [InlineData("DELETE FROM ledger_events WHERE sequence < 3; UPDATE ledger_chains SET cut = 2", "expected event 1")]
    [InlineData("UPDATE ledger_chains SET latest_checkpoint = NULL", "no checkpoint")]
    [InlineData("DELETE FROM ledger_chains", "no checkpoint")]
    public async Task Tampering_with_the_database_shows(string sql, string reason)
    {
        Folder.Fill(5);
        await Ingest(BatchOf(Folder, 0, 5));
        await Sql(sql);
        Assert.Contains(reason, (await Store.Audited(Enforcer.Did)).Damage?.Reason);
    }

    [Fact]
    public async Task A_reader_creates_nothing_and_a_later_schema_is_refused()
    {
        await Sql("CREATE TABLE other (id BIGINT)");
        Assert.Contains(
            "no PolicyGate ledger",
            (await Assert.ThrowsAsync<LedgerException>(() => Connect(readOnly: true).ChainsAsync(Cancel))).Message
        );
        await Store.ChainsAsync(Cancel);
        await Sql("UPDATE ledger_schema SET version = 2");
        Assert.Contains(
            "version 2",
            (await Assert.ThrowsAsync<LedgerException>(() => Connect().ChainsAsync(Cancel))).Message
        );
    }

    internal abstract LedgerStore Open(bool readOnly);

    private static Batch BatchOf(Folder folder, long after, long upTo)
    {
        var files = ChainFiles.In(folder.Path).Single();
        return new(files.Name, after, files.ReadCheckpoint()!, new Backlog(files).Read(after, upTo));
    }

    private LedgerStore Connect(bool readOnly = false)
    {
        _opened.Add(Open(readOnly));
        return _opened[^1];
    }

    private Task<Ingested> Ingest(Batch batch) => Store.IngestAsync(batch, "enforcer", Cancel);

    private async Task Ship(Spool spool) =>
        Assert.True(await new Shipper(spool, Store, "enforcer").FlushAsync(Cancel), string.Join('\n', Folder.Warnings));

    private async Task Sql(string sql)
    {
        var dialect = Dialect;
        await using (var session = new Session(dialect, Cancel))
        {
            await session.OpenAsync();
            await session.RunAsync(sql);
        }

        dialect.Close();
    }
}
