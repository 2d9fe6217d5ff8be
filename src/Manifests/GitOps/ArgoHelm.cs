using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Helm;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.GitOps;

/// <summary>An Argo CD source that is a chart.</summary>
/// <param name="application">The Application's name.</param>
/// <param name="destination">Its namespace.</param>
/// <param name="rendition">The rendering.</param>
/// <param name="referenced">
/// Given another source's ref and a path in it, gives its root, or warns and gives null.
/// </param>
internal sealed class ArgoHelm(
    string application,
    string destination,
    Rendition rendition,
    Func<string, string, Setting, string?> referenced
)
{
    public List<Manifest> Render(Setting helm, string chart, string root)
    {
        List<string>? Own(string path, Setting named) =>
            Files(path.StartsWith('/') ? root : chart, path.TrimStart('/'), named);

        return HelmChart.Render(chart, Release(helm, (path, named) => Own(path, named)?.ConvertAll(Read)), rendition);
    }

    public List<Manifest> RenderRemote(Setting source)
    {
        var (url, version) = (source["repoURL"].Text ?? "", source["targetRevision"].Literal);
        var remote =
            source["chart"].Text is { } name
            && !(
                url.StartsWith("oci://", StringComparison.Ordinal) && url.EndsWith("/" + name, StringComparison.Ordinal)
            )
                ? new RemoteChart(url.Contains("://", StringComparison.Ordinal) ? url : "oci://" + url, name, version)
                : RemoteChart.At(url, version);
        var place = source[source["chart"].Exists ? "chart" : "repoURL"].Place;
        if (remote.Fetch(place, rendition) is not { } archive)
            return [];

        List<HelmValues>? Packed(string path, Setting named) =>
            ChartFile.Extract(archive, path.TrimStart('.', '/'), place.File) is { } bytes
                ? [new(Setting.Of(null, named.Place), Encoding.UTF8.GetString(bytes))]
                : null;
        return HelmChart.Render(archive, Release(source["helm"], Packed), rendition, place);
    }

    /// <param name="helm">The source's settings.</param>
    /// <param name="inChart">Reads the files that a path from the chart names. Null if there are none.</param>
    private HelmRelease Release(Setting helm, Func<string, Setting, List<HelmValues>?> inChart)
    {
        List<HelmValues> Named(Setting file, bool mayLack)
        {
            var path = Expand(file.Text ?? "");
            if (path.Contains("://", StringComparison.Ordinal))
            {
                rendition.LeaveOut(file.Place, Reasons.UnknownValues, "values at a URL are not fetched");
                return [];
            }

            var found =
                path.Split('/', 2) is not [['$', .. var name], var inner] ? inChart(path, file)
                : referenced(name, Path.GetDirectoryName(Wildcard.PlainPart(inner)) ?? "", file) is { } root
                    ? Files(root, inner, file)?.ConvertAll(Read)
                : [];
            return found ?? (mayLack ? [] : throw file.Error($"there is no {path}"));
        }

        HelmSet FromFile(Setting parameter) =>
            HelmSet.Literal(
                parameter["name"].Text ?? "",
                Named(parameter["path"], mayLack: false).FirstOrDefault()?.Text ?? ""
            );

        return new(helm["namespace"].Text ?? destination, helm["releaseName"].Text ?? application)
        {
            Values =
            [
                .. helm["valueFiles"].Items.SelectMany(file => Named(file, helm["ignoreMissingValueFiles"].IsTrue)),
                helm["valuesObject"].Exists
                    ? HelmValues.Inline(helm["valuesObject"])
                    : HelmValues.InText(helm["values"]),
            ],
            Sets = [.. helm["parameters"].Items.Select(Parameter), .. helm["fileParameters"].Items.Select(FromFile)],
            KubeVersion = helm["kubeVersion"].Literal,
            ApiVersions = helm["apiVersions"].Texts,
            SkipsCrds = helm["skipCrds"].IsTrue,
            SkipsSchema = helm["skipSchemaValidation"].IsTrue,
        };
    }

    /// <summary>Argo CD escapes a value's commas, unless it is a list in braces.</summary>
    private HelmSet Parameter(Setting parameter)
    {
        var value = Expand(parameter["value"].Literal ?? "");
        value = value is ['{', .., '}'] ? value : value.Replace(@"\,", ",").Replace(",", @"\,");
        return new HelmSet(
            parameter["forceString"].IsTrue ? "--set-string" : "--set",
            $"{parameter["name"].Text}={value}"
        ).At(parameter["value"].Place);
    }

    /// <summary>The two variables of the build environment that need no cluster.</summary>
    private string Expand(string text) =>
        new[] { ("ARGOCD_APP_NAMESPACE", destination), ("ARGOCD_APP_NAME", application) }.Aggregate(
            text,
            (expanded, each) => expanded.Replace($"${{{each.Item1}}}", each.Item2).Replace($"${each.Item1}", each.Item2)
        );

    private HelmValues Read(string file) => HelmValues.InFile(file, rendition);

    /// <summary>The files that a path or a pattern names, in order. Null if there are none.</summary>
    private List<string>? Files(string start, string pattern, Setting named)
    {
        var plain = Wildcard.PlainPart(pattern);
        var found = rendition.Resolve(start, plain, named);
        if (plain == pattern || !Directory.Exists(found))
            return plain == pattern && File.Exists(found) ? [found] : null;
        var names = pattern[plain.Length..].TrimStart('/').Split('/');
        return
            Folders
                .FilesBelow(found)
                .Where(file =>
                    Wildcard.MatchesPath(names, Path.GetRelativePath(found, file).Split(Path.DirectorySeparatorChar))
                )
                .Select(file => rendition.Resolve(found, file, named))
                .ToList()
                is [_, ..] matches
            ? matches
            : null;
    }
}
