using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.GitOps;

/// <summary>What Flux's ArtifactGenerator copies together, as a folder of links to the repository's files.</summary>
internal sealed class GeneratedArtifact(string folder)
{
    private const string Destination = "@artifact/";

    public string Folder => folder;

    /// <summary>Copies as <c>cp -r</c> does.</summary>
    /// <param name="from">A file or a folder.</param>
    /// <param name="pattern">What to take from that folder. Empty for the thing itself.</param>
    /// <param name="copy">The operation.</param>
    public void Copy(string from, string pattern, Setting copy)
    {
        var to = copy["to"].Text ?? "";
        var target = Path.GetFullPath(
            Path.Join(folder, to.StartsWith(Destination, StringComparison.Ordinal) ? to[Destination.Length..] : "..")
        );
        if (!InputFiles.IsWithin(target, folder))
            throw copy["to"].Error($"must be a path in {Destination}");
        if (pattern == "" && (Directory.Exists(from) || to.EndsWith('/') || Directory.Exists(target)))
            target = Path.Combine(target, Path.GetFileName(from));
        if (File.Exists(from))
        {
            Link(target, from);
            return;
        }

        var excluded = IgnoreRules.None.With(from, copy["exclude"].Texts);
        foreach (var file in Folders.FilesBelow(from))
        {
            var inner = Path.GetRelativePath(from, file);
            var isWanted =
                pattern == "" || Wildcard.MatchesPath(pattern.Split('/'), inner.Split(Path.DirectorySeparatorChar));
            if (isWanted && excluded.MatchBelow(from, file, isFolder: false) is null)
                Link(Path.Combine(target, inner), file);
        }
    }

    private static void Link(string link, string file)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(link)!);
        File.Delete(link);
        File.CreateSymbolicLink(link, file);
    }
}
