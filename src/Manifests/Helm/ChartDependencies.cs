using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.Helm;

/// <summary>Does what <c>helm dependency build</c> would, in a folder of links, for a chart that lacks some.</summary>
internal sealed class ChartDependencies(Rendition rendition)
{
    private const string Folder = "charts";
    private const string LocalScheme = "file://";
    private const int MostCharts = 200;

    private readonly HashSet<string> _open = [];
    private int _built;

    /// <summary>The chart's own folder if it has them all.</summary>
    public string Complete(string chart)
    {
        var list = ListIn(chart, ChartFile.Name, "requirements.yaml");
        var missing = list.Settings["dependencies"].Items.Where(each => !Has(chart, each["name"].Text)).ToList();
        if (missing.Count == 0)
            return chart;
        if (!_open.Add(chart) || ++_built > MostCharts)
            throw missing[0].Error($"these dependencies form a cycle, or come to more than {MostCharts} charts");

        var built = rendition.Scratch.NewFolder();
        var charts = Directory.CreateDirectory(Path.Combine(built, Folder)).FullName;
        Folders.LinkAll(chart, built, except: [Folder, list.Name]);
        Folders.LinkAll(Path.Combine(chart, Folder), charts, except: []);
        HashSet<string?> unobtained = [];
        foreach (var dependency in missing.DistinctBy(each => (each["name"].Text, each["version"].Literal)))
        {
            if (Obtain(chart, dependency) is not { } source)
                unobtained.Add(dependency["name"].Text);
            else
                File.CreateSymbolicLink(FreeName(charts, dependency["name"].Text!, File.Exists(source)), source);
        }

        // The rest of the chart is still worth judging.
        var content = list.Settings.ToJson()!;
        content["dependencies"]!.AsArray().RemoveAll(each => unobtained.Contains((each as JsonObject)?["name"].Text()));
        if (unobtained.Count == 0)
            File.CreateSymbolicLink(Path.Combine(built, list.Name), Path.Combine(chart, list.Name));
        else
            File.WriteAllText(Path.Combine(built, list.Name), content.ToText());
        _open.Remove(chart);
        return built;
    }

    /// <summary>Helm takes an entry of any name, and reads the chart's name from it.</summary>
    private bool Has(string chart, string? name) =>
        name is null
        || name.Contains('/')
        || Entries(Path.Combine(chart, Folder)).Any(entry => ChartIn(entry)?["name"].Text == name);

    private string? Obtain(string chart, Setting dependency)
    {
        var name = dependency["name"].Text!;
        if (dependency["repository"].Text is not { } repository)
        {
            rendition.LeaveOut(dependency.Place, Reasons.RemoteChart, $"the dependency {name} is not in {Folder}/");
            return null;
        }

        if (repository.StartsWith(LocalScheme, StringComparison.Ordinal))
        {
            var source = rendition.Resolve(chart, repository[LocalScheme.Length..], dependency["repository"]);
            return File.Exists(Path.Combine(source, ChartFile.Name))
                ? Complete(source)
                : throw dependency["repository"].Error($"there is no chart at {repository}");
        }

        var remote = RemoteOf(chart, dependency);
        return Borrowed(chart, remote) ?? remote.Fetch(dependency.Place, rendition);
    }

    private RemoteChart RemoteOf(string chart, Setting dependency)
    {
        var (name, repository) = (dependency["name"].Text ?? "", dependency["repository"].Text ?? "");
        var locked = ListIn(chart, "Chart.lock", "requirements.lock")
            .Settings["dependencies"]
            .Items.Where(each => each["name"].Text == name && each["repository"].Text == repository)
            .ToList();

        // A lock can be older than a version that the chart names exactly.
        var wanted = dependency["version"].Literal;
        return new(
            repository,
            name,
            locked is [var only] && !RemoteChart.IsExact(wanted) ? only["version"].Literal : wanted
        );
    }

    /// <summary>
    /// An earlier state takes the archive that was built for the current one, if both ask for the same. One that is
    /// committed is part of the change, and so says nothing of what was there before.
    /// </summary>
    private string? Borrowed(string chart, RemoteChart wanted)
    {
        if (rendition.Options.Current is not { } checkout || !rendition.Checkout.Holds(chart))
            return null;
        var current = Path.GetFullPath(Path.GetRelativePath(rendition.Checkout.Root, chart), checkout.Root);
        var asked = ListIn(current, ChartFile.Name, "requirements.yaml").Settings["dependencies"].Items;
        if (!asked.Any(each => RemoteOf(current, each) == wanted))
            return null;
        return
            Entries(Path.Combine(current, Folder))
                .Where(entry => ChartFile.IsArchiveName(entry) && checkout.Tracks(entry) == false)
                .Where(entry => ChartIn(entry)?["name"].Text == wanted.Name)
                .ToList()
                is [var archive]
            ? archive
            : null;
    }

    /// <summary>A chart of Helm 2 keeps its dependencies in a file of their own.</summary>
    private (string Name, Setting Settings) ListIn(string chart, string name, string olderName) =>
        new[] { olderName, name }.FirstOrDefault(each => File.Exists(Path.Combine(chart, each))) is { } found
            ? (found, rendition.ReadSettings(Path.Combine(chart, found)))
            : (name, Setting.Read(name, default));

    private Setting? ChartIn(string entry)
    {
        try
        {
            return File.Exists(Path.Combine(entry, ChartFile.Name))
                    ? rendition.ReadSettings(Path.Combine(entry, ChartFile.Name))
                : ChartFile.IsArchiveName(entry) ? ChartFile.InArchive(entry, entry)
                : null;
        }
        catch (InputException)
        {
            // Helm reports it.
            return null;
        }
    }

    private static string[] Entries(string folder) =>
        Directory.Exists(folder) ? Directory.GetFileSystemEntries(folder) : [];

    private static string FreeName(string charts, string name, bool isArchive) =>
        Enumerable
            .Range(0, int.MaxValue)
            .Select(count =>
                Path.Combine(charts, $"{name}{(count == 0 ? "" : $"-{count}")}{(isArchive ? ".tgz" : "")}")
            )
            .First(path => !Path.Exists(path));
}
