using System.IO.Compression;
using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Api;
using PolicyGate.Ledger.Shipping;
using PolicyGate.Ledger.Spooling;
using PolicyGate.Ledger.Storing;
using PolicyGate.Ledger.Tests.Harness;
using static PolicyGate.Ledger.Tests.Harness.Samples;

namespace PolicyGate.Ledger.Tests.Shipping;

public sealed class HandoverTests : IDisposable
{
    private readonly Folder _folder = new();
    private readonly LedgerStore _store;

    public HandoverTests() => _store = LedgerStore.Sqlite(_folder["store.db"]);

    public void Dispose()
    {
        _store.Dispose();
        _folder.Dispose();
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public async Task Whatever_was_shipped_before_the_handover_completes_the_chain(int seed)
    {
        var random = new Random(seed);
        var (shipped, unshipped, largest) = (random.Next(300), random.Next(1, 1300), random.Next(2, 60) << 10);
        using var spool = _folder.Open();
        spool.Add(shipped);
        Assert.True(await new Shipper(spool, _store, "webhook").FlushAsync(Cancel));
        spool.Add(unshipped);

        var (handover, batches) = await HandOver(spool, largest);
        Assert.Equal((unshipped, 0), (handover.Saved, handover.Unsaved));
        Assert.All(batches, batch => Assert.InRange(batch.Bytes.Length, 1, largest));
        await Store(batches);
        await Store(batches);
        Assert.Equal(shipped + unshipped, await _store.Intact());
        Assert.Equal("webhook", (await _store.ChainsAsync(Cancel)).Single().Shipper);
    }

    [Fact]
    public async Task With_too_little_room_the_oldest_are_kept_and_signed_and_the_rest_are_counted()
    {
        using var spool = _folder.Open();
        spool.Add(1200);
        var (handover, batches) = await HandOver(spool, room: 2);
        Assert.Equal((1000, 200), (handover.Saved, handover.Unsaved));
        await Store(batches);
        Assert.Equal(1000, await _store.Intact());
    }

    [Fact]
    public async Task A_spool_that_survives_its_handover_goes_on_without_duplicates()
    {
        using (var first = _folder.Open())
        {
            first.Add(10);
            await Store((await HandOver(first)).Batches, "webhook");
        }

        using var second = _folder.Open();
        second.Add(5);
        Assert.True(await new Shipper(second, _store, "webhook").FlushAsync(Cancel));
        Assert.Equal(15, await _store.Intact());
    }

    [Fact]
    public async Task A_chain_that_no_process_holds_is_handed_over_too()
    {
        using var spool = _folder.Open();
        spool.Add(3);
        _folder.Fill(4);
        await Store((await HandOver(spool)).Batches);
        Assert.Equal(7, await _store.Intact());
    }

    [Fact]
    public async Task An_event_rewritten_in_its_file_is_not_vouched_for()
    {
        using var spool = _folder.Open();
        spool.Add(3);
        spool.Flush();
        _folder.Edit(lines =>
            [.. lines[..2], JsonNode.Parse(lines[2].Replace("n2", "xx"))!.AsObject().Rehashed().ToText()]
        );
        var (_, problem) = await PackedBatch.OpenAsync(
            (await HandOver(spool)).Batches.Single().Bytes,
            Enforcer.Did,
            Cancel
        );
        Assert.Equal("its last event is not the one that its checkpoint signed", problem);
    }

    [Fact]
    public async Task Only_what_the_ledgers_key_signed_to_its_end_is_opened()
    {
        using var spool = _folder.Open();
        spool.Add(3);
        var packed = (await HandOver(spool)).Batches.Single();
        var batch = (await PackedBatch.OpenAsync(packed.Bytes, Enforcer.Did, Cancel)).Batch!;
        async Task Refused(byte[] bytes, string why, string key = "enforcer") =>
            Assert.Contains(why, (await PackedBatch.OpenAsync(bytes, World.Key(key).Did, Cancel)).Problem);

        await Refused(packed.Bytes, "not by the ledger's key", key: "another");
        await Refused(PackedBatch.Of(batch with { Lines = [.. batch.Lines.SkipLast(1)] }).Bytes, "last event");
        await Refused(PackedBatch.Of(batch with { Lines = [] }).Bytes, "last event");
        await Refused([], "not a packed batch");
        await Refused(LedgerProtocol.Write(batch).ToArray(), "not a packed batch");

        using var bomb = new MemoryStream();
        using (var gzip = new GZipStream(bomb, CompressionLevel.Fastest))
            gzip.Write(new byte[64 << 20]);
        await Refused(bomb.ToArray(), "unpacks to more than");
    }

    private static async Task<(Handover Handover, List<PackedBatch> Batches)> HandOver(
        Spool spool,
        int largest = 1 << 20,
        int room = int.MaxValue
    )
    {
        List<PackedBatch> batches = [];
        var handover = new Handover(
            spool,
            Enforcer,
            largest,
            batch =>
            {
                var fits = batches.Count < room;
                if (fits)
                    batches.Add(batch);
                return Task.FromResult(fits);
            }
        );
        await handover.RunAsync();
        return (handover, batches);
    }

    private async Task Store(List<PackedBatch> batches, string shipper = "whoever picks it up")
    {
        foreach (var packed in batches)
        {
            var (batch, problem) = await PackedBatch.OpenAsync(packed.Bytes, Enforcer.Did, Cancel);
            Assert.Null(problem);
            Assert.Equal(IngestOutcome.Stored, (await _store.IngestAsync(batch!, shipper, Cancel)).Outcome);
        }
    }
}
