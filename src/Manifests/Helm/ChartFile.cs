using System.Formats.Tar;
using System.IO.Compression;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Helm;

/// <summary>Reads a chart's Chart.yaml, and the files of a packaged chart.</summary>
internal static class ChartFile
{
    public const string Name = "Chart.yaml";
    public const string Values = "values.yaml";

    /// <summary>Helm's own limit on what an archive unpacks to.</summary>
    private const int Largest = 100 << 20;

    public static bool IsArchiveName(string path) => path.EndsWith(".tgz", StringComparison.Ordinal);

    public static bool IsLibrary(Setting chart) => chart["type"].Text == "library";

    /// <summary>Null if the archive is no chart.</summary>
    public static Setting? InArchive(string archive, string shownAs) =>
        Extract(archive, Name, shownAs) is { } bytes ? Setting.Read(shownAs, bytes) : null;

    /// <summary>One file of a packaged chart, or null.</summary>
    public static byte[]? Extract(string archive, string file, string shownAs)
    {
        byte[]? found = null;
        Scan(archive, shownAs, (name, read) => name != file || (found = read()) is null);
        return found;
    }

    public static void Unpack(string archive, string folder, string shownAs) =>
        Scan(
            archive,
            shownAs,
            (name, read) =>
            {
                var file = Path.GetFullPath(name, folder);
                if (!InputFiles.IsWithin(file, folder))
                    throw new InvalidDataException($"{name} is outside the chart");
                Directory.CreateDirectory(Path.GetDirectoryName(file)!);
                File.WriteAllBytes(file, read());
                return true;
            }
        );

    /// <summary>Offers each plain file, by its path in the chart, for as long as the answer is true.</summary>
    private static void Scan(string archive, string shownAs, Func<string, Func<byte[]>, bool> offer)
    {
        try
        {
            using var reader = new TarReader(new GZipStream(File.OpenRead(archive), CompressionMode.Decompress));
            for (long size = 0; reader.GetNextEntry() is { } entry;)
            {
                byte[] Read()
                {
                    var bytes = new byte[entry.Length];
                    entry.DataStream?.ReadExactly(bytes);
                    return bytes;
                }

                if ((size += entry.Length + 512) > Largest)
                    throw new InvalidDataException($"it holds more than the limit of {Largest >> 20} MiB");
                var isFile = entry.EntryType is TarEntryType.RegularFile or TarEntryType.V7RegularFile;
                if (isFile && entry.Name.TrimStart('.', '/').Split('/', 2) is [_, var name] && !offer(name, Read))
                    return;
            }
        }
        catch (Exception error)
            when (error is InvalidDataException or IOException or FormatException or UnauthorizedAccessException)
        {
            throw new InputException(shownAs, 0, $"is not a packaged chart that can be read: {error.Message}");
        }
    }
}
