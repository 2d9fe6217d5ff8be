using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Spooling;

namespace PolicyGate.Ledger.Shipping;

/// <summary>Reads a chain's events for shipping. It remembers where it stopped, so no segment is read twice.</summary>
internal sealed class Backlog(ChainFiles files)
{
    private (string Path, long Offset, long Next)? _stop;

    public ChainFiles Files => files;

    /// <summary>One batch of the whole lines after a sequence, up to another.</summary>
    public List<ReadOnlyMemory<byte>> Read(long after, long upTo)
    {
        List<ReadOnlyMemory<byte>> batch = [];
        if (after >= upTo)
            return batch;
        var (segments, size, tokens) = (files.Segments(), 0, 0);
        foreach (var segment in segments.Skip(segments.FindLastIndex(segment => segment.First <= after + 1)))
        {
            var (offset, sequence) =
                _stop is { } stop && stop.Path == segment.Path && stop.Next == after + 1
                    ? (stop.Offset, stop.Next)
                    : (0, segment.First);
            using var lines = new LineReader(LineReader.Open(segment.Path, offset));
            for (; lines.TryRead(out var line) && lines.Terminated; sequence++)
            {
                if (sequence <= after)
                    continue;
                if ((tokens += JsonTokens.In(line.Span)) > JsonTokens.Most && batch.Count > 0)
                    return batch;
                batch.Add(line.ToArray());
                _stop = (segment.Path, offset + lines.Consumed, sequence + 1);
                if (sequence >= upTo || batch.Count == Page.MostLines || (size += line.Length) >= Page.FullAt)
                    return batch;
            }
        }

        return batch;
    }
}
