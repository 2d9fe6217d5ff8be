using Microsoft.Win32.SafeHandles;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Signatures;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Ledger.Spooling;

/// <summary>Appends to one chain, whose lock the caller holds. Appends are serial, and never wait for a sync.</summary>
internal sealed class ChainWriter : IDisposable
{
    private readonly SigningKey _key;
    private readonly SpoolOptions _options;
    private readonly CanonicalWriter _scratch = new(4096);
    private readonly Lock _appending = new();
    private readonly Lock _maintaining = new();

    /// <summary>Segments written to since they were last closed. The last is the current one.</summary>
    private readonly List<SafeFileHandle> _open = [];

    private ChainHead _head;
    private long _offset;
    private long _size;
    private long _others;
    private long _synced = -1;
    private long _shipped;
    private bool _partial;
    private volatile bool _starved;
    private bool _closed;
    private string? _syncFault;
    private Checkpoint? _saved;

    private ChainWriter(ChainFiles files, ChainHead head, Checkpoint checkpoint, SigningKey key, SpoolOptions options)
    {
        (Files, _head, Checkpoint, _saved, _key, _options) = (files, head, checkpoint, checkpoint, key, options);
        var segments = files.Segments();
        (_size, _others) = (segments.Sum(segment => new FileInfo(segment.Path).Length), files.SizeOfOthers());
        _shipped = Math.Min(files.ReadCursor(), head.Sequence);
        if (segments is [.., var last])
            OpenSegment(last);
    }

    public ChainFiles Files { get; }

    /// <summary>Covers only what is on the disk itself. It is current even when there was no room to save it.</summary>
    public Checkpoint Checkpoint { get; private set; }

    public ChainHead Head
    {
        get
        {
            lock (_appending)
                return _head;
        }
    }

    /// <summary>The last event that the store has confirmed.</summary>
    public long Shipped => Interlocked.Read(ref _shipped);

    public long Size => Interlocked.Read(ref _size) + Interlocked.Read(ref _others);

    /// <summary>A chain has a checkpoint before it has an event, so one without has been tampered with.</summary>
    public static ChainWriter Begin(ChainFiles files, SigningKey key, SpoolOptions options)
    {
        var checkpoint = Checkpoint.Sign(key, new(files.Name, 0, null), 1, options.Time.GetUtcNow());
        files.WriteCheckpoint(checkpoint);
        return new(files, checkpoint.Head, checkpoint, key, options);
    }

    /// <summary>Null for a chain that is another key's, set aside or damaged.</summary>
    public static ChainWriter? Resume(ChainFiles files, SigningKey key, SpoolOptions options)
    {
        if (files.IsSetAside)
            return null;
        if (Checkpoint.Open(files.ReadCheckpoint() ?? "", files.Name, out var problem) is not { } checkpoint)
        {
            problem = $"its checkpoint file is missing or {problem}";
        }
        else if (checkpoint.Signer != key.Did)
        {
            return null;
        }
        else if (Recovery.FindHead(files, checkpoint, options.Warn, out problem) is { } head)
        {
            return new(files, head, checkpoint, key, options);
        }

        options.Warn($"Chain {files.Name} in {files.Folder} is damaged, and is left as it is: {problem}.");
        return null;
    }

    /// <summary>Throws if the event is not in the file. The chain is then as it was.</summary>
    public Appended Append(EventDraft draft)
    {
        lock (_appending)
        {
            if (_closed)
                throw new LedgerException("the chain has been closed");
            if (_syncFault is not null)
                throw new LedgerException(_syncFault);
            var (line, hash) = draft.Seal(_head, _options.Host, _options.Time.GetUtcNow(), _scratch);
            if (line.Length > Entry.Largest)
                throw new LedgerException($"an event is larger than {Entry.Largest >> 20} MiB");

            try
            {
                if (Size + line.Length > _options.Capacity)
                    throw new LedgerException("it is full of events that have not been shipped");

                Write(line);
            }
            catch
            {
                _starved = true;
                throw;
            }

            _starved = false;
            Interlocked.Add(ref _size, line.Length);
            _head = new(_head.Chain, _head.Sequence + 1, hash.ToString());
            return new(_head.EventId, hash, null);
        }
    }

    /// <summary>Puts every event so far on the disk, and if asked signs for them and makes room.</summary>
    public void Flush(bool sign)
    {
        lock (_maintaining)
        {
            if (_closed)
                return;
            var head = Sync();
            if (!sign)
                return;
            if (head != Checkpoint.Head)
                Checkpoint = Checkpoint.Sign(_key, head, Checkpoint.First, _options.Time.GetUtcNow());
            Reclaim();
            Save();
        }
    }

    public void Confirm(long shipped)
    {
        lock (_maintaining)
        {
            if (_closed || Interlocked.Exchange(ref _shipped, shipped) == shipped)
                return;
            Reclaim();
            Files.WriteCursor(shipped);
        }
    }

    public void Dispose()
    {
        lock (_maintaining)
        {
            lock (_appending)
                _closed = true;
            try
            {
                if (_open.Count == 0)
                    return;
                var head = Sync();
                if (head != Checkpoint.Head)
                    Checkpoint = Checkpoint.Sign(_key, head, Checkpoint.First, _options.Time.GetUtcNow());

                Save();
            }
            finally
            {
                foreach (var file in _open)
                    file.Dispose();
                _open.Clear();
            }
        }
    }

    private void OpenSegment(Segment segment)
    {
        _open.Add(
            File.OpenHandle(
                segment.Path,
                FileMode.OpenOrCreate,
                FileAccess.Write,
                FileShare.ReadWrite | FileShare.Delete
            )
        );
        _offset = RandomAccess.GetLength(_open[^1]);
    }

    private void Write(byte[] line)
    {
        if (_partial)
            CutPartialLine();
        if (_open.Count == 0 || _offset > 0 && _offset + line.Length > _options.SegmentSize)
            OpenSegment(Files.SegmentFrom(_head.Sequence + 1));

        try
        {
            _options.Write(_open[^1], line, _offset);
            _offset += line.Length;
        }
        catch
        {
            _partial = true;
            CutPartialLine();
            throw;
        }
    }

    private void CutPartialLine()
    {
        RandomAccess.SetLength(_open[^1], _offset);
        _partial = false;
    }

    private ChainHead Sync()
    {
        ChainHead head;
        SafeFileHandle[] files;
        lock (_appending)
            (head, files) = (_head, [.. _open]);
        if (head.Sequence == _synced)
            return head;
        try
        {
            foreach (var file in files)
                RandomAccess.FlushToDisk(file);
        }
        catch (IOException error)
        {
            lock (_appending)
                _syncFault = $"the disk refused a sync: {error.Message}";
            throw;
        }

        var finished = files.SkipLast(1).ToList();
        lock (_appending)
        {
            _open.RemoveRange(0, finished.Count);
            (_synced, _syncFault) = (head.Sequence, null);
        }

        foreach (var file in finished)
            file.Dispose();
        return head;
    }

    private void Save()
    {
        if (_saved == Checkpoint)
            return;
        Files.WriteCheckpoint(Checkpoint);
        _saved = Checkpoint;
    }

    /// <summary>Shipped segments stay while there is room, so that a store restored from a backup can catch up.</summary>
    private void Reclaim()
    {
        Interlocked.Exchange(ref _others, Files.SizeOfOthers());
        var excess = _starved ? long.MaxValue : Size - _options.Capacity / 4 * 3;
        if (excess <= 0)
            return;

        // The segment with the last confirmed event stays, so the checkpoint's event is always there to resume from.
        var (segments, confirmed) = (Files.Segments(), Math.Min(Shipped, Checkpoint.Head.Sequence));
        List<(string Path, long Length)> going = [];
        while (excess > 0 && going.Count + 1 < segments.Count && segments[going.Count + 1].First <= confirmed)
        {
            going.Add((segments[going.Count].Path, new FileInfo(segments[going.Count].Path).Length));
            excess -= going[^1].Length;
        }

        if (going.Count == 0)
            return;
        Checkpoint = Checkpoint.Sign(_key, Checkpoint.Head, segments[going.Count].First, _options.Time.GetUtcNow());
        try
        {
            Save();
        }
        catch (IOException)
        {
            // The checkpoint should excuse the gap before there is one, but on a full disk it needs the room first.
        }

        foreach (var (path, length) in going)
        {
            File.Delete(path);
            Interlocked.Add(ref _size, -length);
        }

        Save();
    }
}

/// <summary>An event's place in the ledger, or why it has none.</summary>
internal readonly record struct Appended(string? EventId, Digest Hash, string? Failure);
