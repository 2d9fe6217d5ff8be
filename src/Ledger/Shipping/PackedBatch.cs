using System.IO.Compression;
using PolicyGate.Formats.Identity;
using PolicyGate.Ledger.Api;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Storing;

namespace PolicyGate.Ledger.Shipping;

/// <summary>
/// A batch for storing outside the ledger: compressed, and with a checkpoint on its own last event, so that the
/// signature alone vouches for all of it.
/// </summary>
/// <param name="Chain">The chain's name.</param>
/// <param name="First">The sequence of its first event.</param>
/// <param name="Last">The sequence of its last event.</param>
/// <param name="Bytes">The batch as the API takes it, in gzip.</param>
internal sealed record PackedBatch(string Chain, long First, long Last, byte[] Bytes)
{
    public static PackedBatch Of(Batch batch)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
            gzip.Write(LedgerProtocol.Write(batch).Span);
        return new(batch.Chain, batch.After + 1, batch.After + batch.Lines.Count, packed.ToArray());
    }

    /// <summary>The batch, or why it is not one that this key signed for. The store checks the events' links.</summary>
    public static async Task<(Batch? Batch, string? Problem)> OpenAsync(
        byte[] bytes,
        Did signer,
        CancellationToken cancel
    )
    {
        Batch batch;
        try
        {
            await using var gzip = new GZipStream(new MemoryStream(bytes), CompressionMode.Decompress);
            if (await LedgerProtocol.DrainAsync(gzip, cancel) is not { } body)
                return (null, $"it unpacks to more than {Page.Largest >> 20} MiB");
            batch = LedgerProtocol.ReadBatch(body);
        }
        catch (Exception error) when (error is InvalidDataException or FormatException)
        {
            return (null, $"it is not a packed batch: {error.Message}");
        }

        if (Checkpoint.Open(batch.Checkpoint, batch.Chain, out var problem) is not { } checkpoint)
            return (null, $"its checkpoint {problem}");
        if (checkpoint.Signer != signer)
            return (null, $"it is signed by {checkpoint.Signer}, and not by the ledger's key");
        var last = batch.Lines.Count == 0 ? null : Entry.Parse(batch.Lines[^1].Span, out _);
        return last is not null && checkpoint.Head.After(last) == checkpoint.Head
            ? (batch with { IsFromInstallation = true }, null)
            : (null, "its last event is not the one that its checkpoint signed");
    }
}
