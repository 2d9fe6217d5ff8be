using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Ledger.Spooling;

/// <summary>One chain's files in a spool's folder. Only the holder of its lock changes them.</summary>
internal sealed record ChainFiles(string Folder, string Name)
{
    public const string SegmentExtension = ".jsonl";

    private const int CursorVersion = 1;
    private const int LongestStateFile = 4096;

    public bool IsSetAside => File.Exists(PathOf(".aside"));

    /// <summary>Oldest first.</summary>
    public static List<ChainFiles> In(string folder) =>
        [
            .. Directory
                .EnumerateFiles(folder)
                .Select(file =>
                    Path.GetExtension(file) == ".checkpoint"
                        ? Path.GetFileNameWithoutExtension(file)
                        : StartOf(file)?.Chain
                )
                .Where(ChainHead.IsChainName)
                .Distinct()
                .Order(StringComparer.Ordinal)
                .Select(name => new ChainFiles(folder, name!)),
        ];

    /// <summary>The bytes that other chains take in the folder.</summary>
    public long SizeOfOthers() =>
        new DirectoryInfo(Folder)
            .EnumerateFiles("*" + SegmentExtension)
            .Where(file => StartOf(file.Name) is { } start && start.Chain != Name && file.Exists)
            .Sum(file => file.Length);

    public List<Segment> Segments() =>
        [
            .. from file in Directory.EnumerateFiles(Folder, $"{Name}-*{SegmentExtension}")
            let start = StartOf(file)
            where start is not null
            orderby start.Value.Sequence
            select new Segment(file, start.Value.Sequence),
        ];

    public Segment SegmentFrom(long first) => new(PathOf($"-{first:d12}{SegmentExtension}"), first);

    /// <summary>Null if another holds it. The system releases it when its holder dies.</summary>
    public FileStream? TryLock()
    {
        try
        {
            return new(PathOf(".lock"), FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        }
        catch (IOException) when (File.Exists(PathOf(".lock")))
        {
            return null;
        }
    }

    public string? ReadCheckpoint() => Read(".checkpoint");

    public void WriteCheckpoint(Checkpoint checkpoint) => Replace(".checkpoint", checkpoint.Text);

    /// <summary>The last event that the store has confirmed. If in doubt 0, which only ships events again.</summary>
    public long ReadCursor() =>
        StrictJson.TryParse(Encoding.UTF8.GetBytes(Read(".cursor") ?? ""), out var cursor, out _)
        && cursor.At("version").Whole() == CursorVersion
            ? Math.Max(0, cursor.At("shipped").Whole() ?? 0)
            : 0;

    public void WriteCursor(long shipped) =>
        Replace(".cursor", new JsonObject { ["version"] = CursorVersion, ["shipped"] = shipped }.ToText());

    /// <summary>Keeps every enforcer from continuing the chain, and leaves the reason for whoever looks.</summary>
    public void SetAside(string reason) => Replace(".aside", reason);

    /// <summary>Removes a chain that the store holds in full. After a crash, the next try removes the rest.</summary>
    public void Delete()
    {
        foreach (var segment in Segments())
            File.Delete(segment.Path);
        foreach (var suffix in (string[])[".checkpoint", ".checkpoint.tmp", ".cursor", ".aside", ".lock"])
            File.Delete(PathOf(suffix));
    }

    /// <summary>A segment is named after its first event.</summary>
    private static ChainHead? StartOf(string file) =>
        Path.GetExtension(file) == SegmentExtension
            ? ChainHead.OfEventId(Path.GetFileNameWithoutExtension(file))
            : null;

    private string PathOf(string suffix) => Path.Combine(Folder, Name + suffix);

    private string? Read(string suffix)
    {
        if (!File.Exists(PathOf(suffix)))
            return null;
        using var reader = new StreamReader(LineReader.Open(PathOf(suffix)));
        var text = new char[LongestStateFile];
        return new(text, 0, reader.ReadBlock(text));
    }

    private void Replace(string suffix, string text)
    {
        var temporary = PathOf(suffix + ".tmp");
        using (var file = File.OpenHandle(temporary, FileMode.Create, FileAccess.Write, FileShare.ReadWrite))
        {
            RandomAccess.Write(file, Encoding.UTF8.GetBytes(text + "\n"), 0);
            RandomAccess.FlushToDisk(file);
        }

        File.Move(temporary, PathOf(suffix), overwrite: true);
    }
}

/// <summary>A file of consecutive events, one a line.</summary>
internal sealed record Segment(string Path, long First);
