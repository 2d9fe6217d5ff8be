using PolicyGate.Ledger.Events;

namespace PolicyGate.Ledger.Spooling;

/// <summary>Finds where a chain left off. Signing on top of a damaged chain would launder it, so that is refused.</summary>
internal static class Recovery
{
    /// <summary>Reads from the last checkpoint on, and cuts off a torn last line.</summary>
    /// <returns>Null, and why, if the chain cannot be continued.</returns>
    public static ChainHead? FindHead(ChainFiles files, Checkpoint checkpoint, Action<string> warn, out string? problem)
    {
        var (head, segments) = (checkpoint.Head, files.Segments());
        var reached = head.Sequence == 0;
        (string Path, long Length)? torn = null;
        foreach (var segment in segments.Skip(segments.FindLastIndex(segment => segment.First <= head.Sequence)))
        {
            using var lines = new LineReader(LineReader.Open(segment.Path));
            for (var sequence = segment.First; lines.TryRead(out var line); sequence++)
            {
                if (!lines.Terminated && segment == segments[^1])
                {
                    torn = (segment.Path, lines.Consumed - line.Length);
                    break;
                }

                if (sequence < checkpoint.Head.Sequence)
                    continue;
                if (Entry.Parse(line.Span, out problem) is { } entry)
                {
                    problem =
                        EventHash.Problem(entry, files.Name)
                        ?? (reached ? head.Refuses(entry) : null)
                        ?? (entry.Sequence != sequence ? "it is out of place" : null)
                        ?? (
                            reached || entry.Hash == head.Hash ? null : "it is not the event that the checkpoint signed"
                        );
                    (head, reached) = (head.After(entry), true);
                }

                if (problem is null)
                    continue;
                problem = $"{segment.Path}:{sequence - segment.First + 1}: {problem}";
                return null;
            }
        }

        problem = reached ? null : $"it ends before event {checkpoint.Head.Sequence}, which its checkpoint signed";
        if (problem is not null)
            return null;
        if (torn is var (path, length))
        {
            using var file = File.OpenHandle(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
            RandomAccess.SetLength(file, length);
            warn($"Removed a torn line after event {head.Sequence} from {path}. Its request was never answered.");
        }

        return head;
    }
}
