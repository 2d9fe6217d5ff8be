using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests;

/// <summary>Finds and reads the files that paths name.</summary>
internal static class InputFiles
{
    public const string StandardInput = "-";
    public const int LargestFile = 64 << 20;

    private static readonly string[] Extensions = [".yaml", ".yml", ".json"];

    /// <summary>A folder gives its YAML and JSON files, at any depth and in a fixed order.</summary>
    /// <param name="paths">Files, folders or <see cref="StandardInput"/>.</param>
    /// <param name="skipHidden">Leaves out names that start with a dot, such as a mounted ConfigMap's own copies.</param>
    /// <param name="isWhole">Picks the folders that are given as they are, in place of their files.</param>
    public static List<string> Expand(IEnumerable<string> paths, bool skipHidden, Func<string, bool>? isWhole = null) =>
        [
            .. paths
                .SelectMany(path =>
                    Guard<List<string>>(
                        path,
                        () =>
                            Directory.Exists(path) ? [.. Walk(path, skipHidden, isWhole)]
                            : path == StandardInput || File.Exists(path) ? [path]
                            : throw new InputException(path, 0, "no such file or folder")
                    )
                )
                .DistinctBy(path => path == StandardInput ? path : Path.GetFullPath(path)),
        ];

    public static bool HasKnownExtension(string path) =>
        Extensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase);

    /// <summary>Whether a path is a folder or lies below it, going by names alone.</summary>
    public static bool IsWithin(string path, string folder) =>
        Path.GetRelativePath(folder, path) is var relative
        && !Path.IsPathRooted(relative)
        && relative.Split(Path.DirectorySeparatorChar)[0] != "..";

    /// <summary>Errors call the file <paramref name="shownAs"/>, if that is given.</summary>
    public static ReadOnlyMemory<byte> Read(string path, Stream? standardInput = null, string? shownAs = null) =>
        Guard(
            shownAs ?? path,
            () =>
            {
                if (path == StandardInput)
                {
                    return Drain(
                        standardInput ?? throw new InputException(path, 0, "standard input cannot be used here"),
                        path
                    );
                }

                using var stream = new FileStream(
                    path,
                    FileMode.Open,
                    FileAccess.Read,
                    FileShare.ReadWrite | FileShare.Delete,
                    bufferSize: 0
                );
                return Drain(stream, shownAs ?? path);
            }
        );

    /// <summary>Reports what the file system refuses as an error in that file.</summary>
    public static T Guard<T>(string path, Func<T> access)
    {
        try
        {
            return access();
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new InputException(path, 0, "no such file or folder");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                path,
                0,
                Directory.Exists(path) && error is UnauthorizedAccessException
                    ? "is a folder that cannot be used here"
                    : error.Message
            );
        }
    }

    private static ReadOnlyMemory<byte> Drain(Stream stream, string path)
    {
        InputException TooLarge() => new(path, 0, $"larger than the limit of {LargestFile >> 20} MiB; split it");
        if (stream.CanSeek && stream.Length > LargestFile)
            throw TooLarge();

        var content = new MemoryStream(stream.CanSeek ? (int)stream.Length : 0);
        Span<byte> buffer = stackalloc byte[16 << 10];
        for (int read; (read = stream.Read(buffer)) > 0;)
        {
            if (content.Length + read > LargestFile)
                throw TooLarge();
            content.Write(buffer[..read]);
        }

        return content.GetBuffer().AsMemory(0, (int)content.Length);
    }

    /// <summary>Like kubectl, this follows links to files but not to folders, which could loop.</summary>
    private static IEnumerable<string> Walk(string folder, bool skipHidden, Func<string, bool>? isWhole) =>
        isWhole?.Invoke(folder) == true
            ? [folder]
            : from path in Directory.EnumerateFileSystemEntries(folder).Order(StringComparer.Ordinal)
              let name = Path.GetFileName(path)
              where name != ".git" && !(skipHidden && name.StartsWith('.'))
              from file in Directory.Exists(path)
                  ? new DirectoryInfo(path).LinkTarget is null
                      ? Walk(path, skipHidden, isWhole)
                      : []
                  : HasKnownExtension(name)
                      ? [path]
                      : []
              select file;
}
