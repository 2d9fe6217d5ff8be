namespace PolicyGate.Ledger.Events;

/// <summary>Splits a stream at line feeds, in bounded memory. A line is valid until the next is read.</summary>
internal sealed class LineReader(Stream stream) : IDisposable
{
    private byte[] _buffer = new byte[64 << 10];
    private int _start;
    private int _end;

    /// <summary>How many bytes the lines so far took.</summary>
    public long Consumed { get; private set; }

    /// <summary>Whether the last line ended in a line feed.</summary>
    public bool Terminated { get; private set; }

    /// <summary>Reads a file that an enforcer may be writing.</summary>
    public static FileStream Open(string path, long offset = 0)
    {
        var file = new FileStream(
            path,
            FileMode.Open,
            FileAccess.Read,
            FileShare.ReadWrite | FileShare.Delete,
            bufferSize: 0
        );
        if (offset > 0)
            file.Position = offset;
        return file;
    }

    /// <summary>A line too long to be an event comes cut short, and still too long.</summary>
    public bool TryRead(out ReadOnlyMemory<byte> line)
    {
        var searched = 0;
        while (true)
        {
            var feed = _buffer.AsSpan(_start + searched, _end - _start - searched).IndexOf((byte)'\n');
            if (feed >= 0)
                return Take(searched + feed, terminated: true, out line);

            searched = Math.Min(_end - _start, Entry.Largest + 1);
            Consumed += _end - _start - searched;
            var target = searched > _buffer.Length / 2 ? new byte[_buffer.Length * 2] : _buffer;
            _buffer.AsSpan(_start, searched).CopyTo(target);
            (_buffer, _start) = (target, 0);
            _end = searched + stream.Read(_buffer.AsSpan(searched));
            if (_end == searched)
                return Take(searched, terminated: false, out line);
        }
    }

    public void Dispose() => stream.Dispose();

    private bool Take(int length, bool terminated, out ReadOnlyMemory<byte> line)
    {
        var taken = terminated ? length + 1 : length;
        line = _buffer.AsMemory(_start, length);
        (_start, Consumed, Terminated) = (_start + taken, Consumed + taken, terminated);
        return taken > 0;
    }
}
