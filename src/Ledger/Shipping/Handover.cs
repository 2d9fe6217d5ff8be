using PolicyGate.Formats.Signatures;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Spooling;

namespace PolicyGate.Ledger.Shipping;

/// <summary>
/// Copies what a spool has not shipped to another place, oldest first, for when the spool is about to go. The spool is
/// left as it is: if it does survive, the store ignores the repeats.
/// </summary>
/// <param name="spool">Nothing else may be shipping it.</param>
/// <param name="key">The key that signs its checkpoints.</param>
/// <param name="largest">The most bytes in one packed batch.</param>
/// <param name="save">Stores one batch. False if it could not, which ends that chain, so no chain has a gap.</param>
internal sealed class Handover(Spool spool, SigningKey key, int largest, Func<PackedBatch, Task<bool>> save)
{
    /// <summary>How many events were saved.</summary>
    public long Saved { get; private set; }

    /// <summary>How many unshipped events were not.</summary>
    public long Unsaved { get; private set; }

    public async Task RunAsync()
    {
        spool.Flush();
        foreach (var files in ChainFiles.In(spool.Folder))
        {
            if (spool.Writer is { } writer && writer.Files == files)
            {
                await SaveChainAsync(files, writer.Checkpoint, writer.Shipped);
                continue;
            }

            await using var held = files.TryLock();
            if (held is null)
                continue;
            spool.Seal(files);
            if (Checkpoint.Open(files.ReadCheckpoint() ?? "", files.Name, out _) is { } checkpoint)
                await SaveChainAsync(files, checkpoint, files.ReadCursor());
        }
    }

    private async Task SaveChainAsync(ChainFiles files, Checkpoint checkpoint, long shipped)
    {
        var (backlog, end) = (new Backlog(files), checkpoint.Head.Sequence);
        var after = Math.Max(shipped, checkpoint.First - 1);
        try
        {
            // The store has refused a chain that was set aside, and only its own key may sign for a chain.
            while (after < end && !files.IsSetAside && checkpoint.Signer == key.Did)
            {
                if (Pack(backlog.Read(after, end), after, checkpoint.Head) is not { } packed || !await save(packed))
                    break;
                (Saved, after) = (Saved + packed.Last - after, packed.Last);
            }
        }
        finally
        {
            Unsaved += Math.Max(0, end - after);
        }
    }

    /// <summary>As many of the first lines as fit. Null if none does, or the last of them is damaged.</summary>
    private PackedBatch? Pack(List<ReadOnlyMemory<byte>> lines, long after, ChainHead end)
    {
        for (var count = lines.Count; count > 0; count /= 2)
        {
            if (Entry.Parse(lines[count - 1].Span, out _) is not { } last)
                return null;

            // The end is signed as the spool signed it, so that events edited in their files are not vouched for.
            var head = after + count == end.Sequence ? end : end.After(last);
            var checkpoint = Checkpoint.Sign(key, head, after + 1, spool.Options.Time.GetUtcNow());
            var packed = PackedBatch.Of(new(end.Chain, after, checkpoint.Text, lines[..count]));
            if (packed.Bytes.Length <= largest)
                return packed;
        }

        return null;
    }
}
