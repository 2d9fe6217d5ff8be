using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Walking;

/// <summary>A file that a walk found.</summary>
/// <param name="Path">Its full path.</param>
/// <param name="Target">The same, or where it leads if it is a link.</param>
/// <param name="Checkout">The working tree that it was found in.</param>
internal sealed record FoundFile(string Path, string Target, Checkout Checkout)
{
    public string Folder => System.IO.Path.GetDirectoryName(Path)!;

    public string Name => System.IO.Path.GetFileName(Path);
}

/// <summary>The files below some paths that could deploy something, and the ones that the walk passed over.</summary>
/// <param name="names">Names them.</param>
/// <param name="isWanted">Picks files by name.</param>
internal sealed class Inventory(PathNames names, Func<string, bool> isWanted)
{
    private const string GitIgnore = ".gitignore";

    /// <summary>An ignored folder with more entries, such as node_modules, is listed as a whole.</summary>
    private const int MostListed = 200;

    private readonly OrderedDictionary<string, FoundFile> _files = [];
    private readonly HashSet<string> _folders = [];
    private readonly Queue<(string Path, Checkout Checkout)> _links = [];
    private readonly List<(string Path, NotJudged Entry)> _passed = [];

    /// <summary>In the order of their paths, with what lies behind links last.</summary>
    public IReadOnlyList<FoundFile> Files => _files.Values;

    public IEnumerable<(string Path, NotJudged Entry)> PassedOver =>
        _passed.Where(each => !_files.ContainsKey(each.Path)).DistinctBy(each => each.Path);

    /// <summary>A path that is named is taken even if git ignores it, but not if it is excluded.</summary>
    public void Add(string path, Checkout checkout)
    {
        var isFolder = Directory.Exists(path);
        if (checkout.ExclusionOf(path) is { } pattern)
        {
            PassOver(path, Reasons.Excluded, $"is excluded by {pattern}");
        }
        else if (isFolder)
        {
            var above = RulesAbove(path, checkout);
            var isIgnored = above.MatchBelow(checkout.Root, path, isFolder) is not null;
            Walk(path, checkout, isIgnored ? IgnoreRules.None : above, null);
        }
        else
        {
            _files.TryAdd(path, new(path, path, checkout));
        }
    }

    /// <summary>Links come after all the paths, so that a folder is walked once, and under its own name.</summary>
    /// <param name="isHelms">Picks the links that are part of a chart.</param>
    public void FollowLinks(Func<string, bool> isHelms)
    {
        while (_links.TryDequeue(out var link))
        {
            if (isHelms(link.Path))
            {
                PassWhole(link.Path, Reasons.Link, "is a link, which Helm follows as part of its chart");
                continue;
            }

            var target = Links.Resolve(link.Path);
            if (!link.Checkout.Holds(target) && !_folders.Contains(target))
            {
                PassWhole(link.Path, Reasons.Link, "is a link to a folder outside the repository", warns: true);
                continue;
            }

            PassWhole(link.Path, Reasons.Link, $"is a link to {names.Plain(target)}, which is judged under that name");
            Add(target, link.Checkout);
        }
    }

    private static IgnoreRules RulesAbove(string path, Checkout checkout) =>
        path == checkout.Root || Path.GetDirectoryName(path) is not { } parent
            ? IgnoreRules.None
            : RulesAbove(parent, checkout).WithFile(parent, GitIgnore);

    /// <summary>
    /// Git never ignores what it tracks, so a pull request cannot hide a file by naming it in .gitignore.
    /// </summary>
    private void Walk(string folder, Checkout checkout, IgnoreRules ignored, string? ignoredBy)
    {
        if (!_folders.Add(folder))
            return;
        ignored = ignored.WithFile(folder, GitIgnore);
        var entries = EntriesOf(folder);
        if (entries.Count == 0 && folder != checkout.Root && checkout.Tracks(folder) == true)
            PassWhole(folder, Reasons.Submodule, "is a submodule that is not checked out", warns: true);
        foreach (var entry in entries)
        {
            var (path, isFolder, isLink) = (entry.FullName, entry is DirectoryInfo, IsLink(entry));
            if (!isFolder && !isWanted(entry.Name))
                continue;
            var pattern = ignoredBy ?? ignored.Match(path, isFolder && !isLink);
            if (checkout.Excluded.Match(path, isFolder) is { } exclusion)
                PassOver(path, Reasons.Excluded, $"is excluded by {exclusion}");
            else if (pattern is not null && checkout.Tracks(path) != true)
                PassOver(path, Reasons.Ignored, $"is ignored by {pattern} in a {GitIgnore}");
            else if (isFolder && isLink)
                _links.Enqueue((path, checkout));
            else if (isFolder)
                Walk(path, checkout, ignored, pattern);
            else
                AddFile(path, isLink, checkout);
        }
    }

    private void AddFile(string path, bool isLink, Checkout checkout)
    {
        try
        {
            var target = isLink ? Links.Resolve(path) : path;
            if (File.Exists(target))
                _files.TryAdd(path, new(path, target, checkout));
            else
                PassWhole(path, Reasons.Link, "is a link that leads nowhere", warns: true);
        }
        catch (InputException error)
        {
            PassWhole(path, Reasons.Link, error.Errors[0].Message, warns: true);
        }
    }

    private List<FileSystemInfo> EntriesOf(string folder)
    {
        try
        {
            return InputFiles.Guard(folder, () => Folders.Entries(folder));
        }
        catch (InputException error)
        {
            PassWhole(folder, Reasons.Error, error.Errors[0].Message);
            return [];
        }
    }

    private static bool IsLink(FileSystemInfo entry) => entry.Attributes.HasFlag(FileAttributes.ReparsePoint);

    private void PassOver(string path, string reason, string message)
    {
        var options = new EnumerationOptions
        {
            RecurseSubdirectories = true,
            AttributesToSkip = FileAttributes.ReparsePoint,
        };
        var below =
            Directory.Exists(path) && new FileInfo(path).LinkTarget is null
                ? Directory.EnumerateFileSystemEntries(path, "*", options).Take(MostListed + 1).ToList()
                : null;
        var listed = below is { Count: <= MostListed }
            ? below.Where(each => isWanted(Path.GetFileName(each))).Order(StringComparer.Ordinal).ToList()
            : [path];
        foreach (var each in listed)
            PassWhole(each, reason, message);
    }

    private void PassWhole(string path, string reason, string message, bool warns = false) =>
        _passed.Add((path, new(names.Walked(path), 0, reason, message) { Warns = warns }));
}
