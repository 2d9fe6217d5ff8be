using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Writing;

/// <summary>Changes files so that a crash or a second process sees the old content or the new, never a mix.</summary>
internal static class AtomicFile
{
    public const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    private static readonly TimeSpan LockPatience = TimeSpan.FromSeconds(30);

    public static void Write(string path, string text, bool overwrite = true, UnixFileMode? mode = null) =>
        Write(path, Encoding.UTF8.GetBytes(text), overwrite, mode);

    public static void Write(string path, byte[] content, bool overwrite = true, UnixFileMode? mode = null) =>
        InputFiles.Guard(
            path,
            () =>
            {
                var exists = File.Exists(path);
                if (exists && !overwrite)
                    throw new InputException(path, 0, "already exists, and is left as it is");
                var target = Path.GetFullPath(
                    (exists ? File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName : null) ?? path
                );
                var temporary = Beside(target, $"{Guid.NewGuid():N}.tmp");
                var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
                if (!OperatingSystem.IsWindows())
                    options.UnixCreateMode = mode ?? (exists ? File.GetUnixFileMode(target) : null);
                try
                {
                    using (var stream = new FileStream(temporary, options))
                    {
                        stream.Write(content);
                        stream.Flush(flushToDisk: true);
                    }

                    File.Move(temporary, target, overwrite);
                }
                finally
                {
                    File.Delete(temporary);
                }

                return true;
            }
        );

    /// <summary>Locks the file against other PolicyGate processes until it is disposed or its holder dies.</summary>
    public static IDisposable Lock(string path) =>
        InputFiles.Guard(
            path,
            () =>
            {
                var lockFile = Beside(Path.GetFullPath(path), "lock");
                for (var waited = System.Diagnostics.Stopwatch.StartNew(); ; Thread.Sleep(Random.Shared.Next(2, 20)))
                {
                    try
                    {
                        return new FileStream(lockFile, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
                    }
                    catch (IOException) when (waited.Elapsed < LockPatience && File.Exists(lockFile))
                    {
                        // Another process holds it.
                    }
                }
            }
        );

    /// <summary>A hidden name, which policy readers pass over.</summary>
    private static string Beside(string fullPath, string suffix) =>
        Path.Combine(
            Directory.CreateDirectory(Path.GetDirectoryName(fullPath)!).FullName,
            $".{Path.GetFileName(fullPath)}.{suffix}"
        );
}
