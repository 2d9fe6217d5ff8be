using System.Collections.Concurrent;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Shipping;
using PolicyGate.Ledger.Spooling;
using PolicyGate.Ledger.Storing;
using PolicyGate.Ledger.Tests.Harness;
using static PolicyGate.Ledger.Tests.Harness.Samples;

namespace PolicyGate.Ledger.Tests.Spooling;

public sealed class SpoolTests : IDisposable
{
    private readonly Folder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task One_run_after_another_continues_one_chain_across_segments()
    {
        for (var run = 0; run < 3; run++)
        {
            using var spool = _folder.Open(capacity: 80_000);
            spool.Add(20);
        }

        Assert.True(_folder.Segments.Length > 2);
        Assert.Equal(
            Enumerable.Range(1, 60),
            _folder.Segments.SelectMany(File.ReadLines).Select(line => (int)JsonNode.Parse(line)!["sequence"]!)
        );
        Assert.Equal(60, await _folder.Ledger.Intact());
    }

    [Fact]
    public async Task A_kill_at_any_byte_of_a_line_loses_only_that_line()
    {
        using var spool = _folder.Open();
        spool.Add(2);
        spool.Flush();
        spool.Add(2);
        var (whole, last) = (
            File.ReadAllBytes(_folder.Segments[0]),
            File.ReadLines(_folder.Segments[0]).Last().Length + 1
        );
        foreach (var lost in new[] { 1, 2, last / 2, last - 1, last })
        {
            using var left = _folder.Copy();
            File.WriteAllBytes(left.Segments[0], whole[..^lost]);
            Assert.Null((await left.Ledger.Audited()).Damage);

            left.Fill(1);
            Assert.Equal((4, 1), (await left.Ledger.Intact(), left.Segments.Length));
            Assert.Equal(lost < last, left.Warnings.Any(warning => warning.Contains("torn line")));
        }
    }

    [Fact]
    public async Task A_kill_between_making_a_segment_and_writing_to_it_is_harmless()
    {
        _folder.Fill(3);
        File.WriteAllText(ChainFiles.In(_folder.Path)[0].SegmentFrom(4).Path, "{\"act");
        _folder.Fill(1);
        Assert.Equal((4, 1), (await _folder.Ledger.Intact(), ChainFiles.In(_folder.Path).Count));
    }

    [Fact]
    public async Task Spools_and_threads_that_share_a_folder_lose_nothing_and_agree_on_its_key()
    {
        var (ids, signers) = (new ConcurrentBag<string>(), new ConcurrentBag<Did>());
        await Task.WhenAll(
            Enumerable
                .Range(0, 4)
                .Select(_ =>
                    Task.Run(() =>
                    {
                        var options = new SpoolOptions("test")
                        {
                            Capacity = 4 << 20,
                            SyncInterval = TimeSpan.FromMilliseconds(1),
                            CheckpointInterval = TimeSpan.Zero,
                        };
                        using var spool = new Spool(_folder.Path, options);
                        Parallel.For(0, 1000, number => ids.Add(spool.Append(Numbered(number)).EventId!));
                        signers.Add(spool.Signer!.Value);
                    })
                )
        );

        Assert.Null((await _folder.Ledger.Audited(Assert.Single(signers.Distinct()))).Damage);
        Assert.Equal(
            ids.Order(),
            (await _folder.Ledger.MatchingAsync(new(), Cancel).ToListAsync(Cancel)).Select(entry => entry.Id).Order()
        );
        if (!OperatingSystem.IsWindows())
        {
            Assert.Equal(
                UnixFileMode.UserRead | UnixFileMode.UserWrite,
                File.GetUnixFileMode(_folder[FolderKey.FileName])
            );
        }
    }

    [Fact]
    public async Task A_checkpoint_follows_without_being_asked_for()
    {
        using var spool = new Spool(
            _folder.Path,
            _folder.Options with
            {
                SyncInterval = TimeSpan.FromMilliseconds(5),
                CheckpointInterval = TimeSpan.Zero,
            }
        );
        spool.Add(3);
        var files = spool.Writer!.Files;
        await Wait.Until(() => Checkpoint.Open(files.ReadCheckpoint()!, files.Name, out _)!.Head.Sequence == 3);
        Assert.Equal(3, await _folder.Ledger.Intact());
    }

    [Fact]
    public async Task A_write_that_stops_half_way_leaves_nothing_and_the_next_one_carries_on()
    {
        var room = 3;
        using (var spool = new Spool(_folder.Path, _folder.Options with { Write = Write }))
        {
            spool.Add(3);
            var before = File.ReadAllBytes(_folder.Segments[0]);
            Assert.All(
                Enumerable.Range(0, 5),
                number => Assert.Contains("No space", spool.Append(Numbered(number)).Failure)
            );
            Assert.Equal(before, File.ReadAllBytes(_folder.Segments[0]));
            Assert.Equal(spool.Fault, Assert.Single(_folder.Warnings));

            room = 2;
            spool.Add(2);
            Assert.Null(spool.Fault);
        }

        Assert.Equal(5, await _folder.Ledger.Intact());

        void Write(Microsoft.Win32.SafeHandles.SafeFileHandle file, byte[] line, long offset)
        {
            RandomAccess.Write(file, room > 0 ? line : line[..100], offset);
            if (room-- <= 0)
                throw new IOException("No space left on device");
        }
    }

    [Fact]
    public async Task A_real_full_disk_loses_nothing_that_was_answered_and_shipping_frees_it()
    {
        var disk = Directory.CreateDirectory(_folder["disk"]).FullName;
        var refusal = OperatingSystem.IsLinux()
            ? Programs.Run("mount", "-t", "tmpfs", "-o", "size=256k", "tmpfs", disk)
            : "it needs Linux";
        Assert.SkipWhen(refusal is not null, $"A small file system cannot be mounted here: {refusal}");
        try
        {
            await FillShipAndRepeat(disk, capacity: 400_000, "No space");
        }
        finally
        {
            Programs.Run("umount", "--lazy", disk);
        }
    }

    [Fact]
    public Task A_full_spool_lets_go_only_of_what_was_shipped() =>
        FillShipAndRepeat(_folder["spool"], capacity: 50_000, "full");

    [Fact]
    public async Task A_folder_that_cannot_be_opened_fails_appends_until_it_can()
    {
        File.WriteAllText(_folder["spool"], "in the way");
        using (var spool = new Spool(_folder["spool"], _folder.Options))
        {
            Assert.Contains(_folder["spool"], spool.Fault);
            Assert.NotNull(spool.Append(Numbered(1)).Failure);
            File.Delete(_folder["spool"]);
            spool.Add(1);
        }

        Assert.Equal(1, await new LedgerFiles(_folder["spool"]).Intact());
    }

    [Theory]
    [InlineData("truncate")]
    [InlineData("edit")]
    [InlineData("unsign")]
    public async Task A_restart_does_not_sign_over_damage(string damage)
    {
        _folder.Fill(3);
        if (damage == "unsign")
        {
            File.Delete(_folder.Files("*.checkpoint")[0]);
        }
        else
        {
            _folder.Edit(lines =>
                damage == "truncate"
                    ? lines[..2]
                    : [.. lines[..2], JsonNode.Parse(lines[2])!.AsObject().With("responseId", "x").Rehashed().ToText()]
            );
        }

        _folder.Fill(2);
        _folder.Warned("is damaged");
        var audit = await _folder.Ledger.Audited(Enforcer.Did);
        Assert.Equal((2, 1), (audit.Chains.Count, audit.Chains.Count(chain => chain.Damage is not null)));
    }

    [Fact]
    public async Task Another_key_begins_its_own_chain()
    {
        _folder.Fill(1);
        using (var spool = new Spool(_folder.Path, _folder.Options with { Key = World.Key("next") }))
            spool.Add(1);
        var audit = await _folder.Ledger.Audited(Enforcer.Did, World.DidOf("next"));
        Assert.Equal((null, 2), (audit.Damage, audit.Chains.Count));
    }

    private async Task FillShipAndRepeat(string path, long capacity, string cause)
    {
        using var store = LedgerStore.Sqlite(_folder["store.db"]);
        var answered = 0;
        for (var round = 0; round < 3; round++)
        {
            using var spool = new Spool(path, _folder.Options with { Capacity = capacity });
            var before = answered;
            while (Appends() || Appends())
                answered++;
            Assert.Contains(cause, spool.Fault);
            Assert.True(answered > before + 20);
            Assert.InRange(Directory.GetFiles(path, "*.jsonl").Sum(file => new FileInfo(file).Length), 1, capacity);
            Assert.Null((await new LedgerFiles(path).Audited(Enforcer.Did)).Damage);
            Assert.True(await new Shipper(spool, store, "enforcer").FlushAsync(Cancel));

            bool Appends()
            {
                if (spool.Append(Numbered(answered)).Failure is null)
                    return true;
                spool.Flush();
                return false;
            }
        }

        Assert.Equal(answered, await store.Intact());
        Assert.InRange(await new LedgerFiles(path).Intact(), 1, answered / 2);
    }
}
