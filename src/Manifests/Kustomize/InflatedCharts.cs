using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Helm;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.Kustomize;

/// <summary>
/// Renders a kustomization's <c>helmCharts</c>. Kustomize's <c>--enable-helm</c> would pull charts unasked, write them
/// into the repository and lose the templates' lines, and before its version 5.8.1 it cannot run Helm 4.
/// </summary>
internal static class InflatedCharts
{
    public const string List = "helmCharts";
    public const string Globals = "helmGlobals";

    public static List<Manifest> Of(Overlay overlay, Rendition rendition)
    {
        if (!rendition.Options.EnablesHelm && overlay.List(List) is [var first, ..])
            throw first.Error("charts are not rendered with --enable-helm=false");
        return [.. overlay.List(List).SelectMany(entry => Render(overlay, entry, rendition))];
    }

    /// <summary>The folder where an entry's chart is, or would be once pulled.</summary>
    public static string FolderOf(Overlay overlay, Setting entry)
    {
        var home = overlay[Globals]?["chartHome"].Text ?? "charts";
        var name = entry["name"].Text ?? throw entry.Error("a chart needs a name");
        var versioned =
            entry["repo"].Text is not null && entry["version"].Literal is { } version ? $"{name}-{version}" : "";
        return Links.Resolve(overlay.Folder, Path.Combine(home, versioned, name));
    }

    private static IEnumerable<Manifest> Render(Overlay overlay, Setting entry, Rendition rendition)
    {
        string Within(string path, Setting named) =>
            rendition.Options.LoadRestrictor == LoadRestrictor.None
                ? Links.Resolve(overlay.Folder, path)
                : rendition.Resolve(overlay.Folder, path, named);

        IEnumerable<HelmValues> Files(params IEnumerable<Setting> paths)
        {
            foreach (var path in paths.Where(path => path.Text is not null))
            {
                if (path.Text!.Contains("://", StringComparison.Ordinal))
                    rendition.LeaveOut(path.Place, Reasons.UnknownValues, "values at a URL are not fetched");
                else
                    yield return HelmValues.InFile(Within(path.Text, path), rendition);
            }
        }

        var folder = Within(FolderOf(overlay, entry), entry);
        var defaults = Path.Combine(folder, ChartFile.Values);
        List<HelmValues> file = [.. Files(entry["valuesFile"])];
        List<HelmValues> inline = entry["valuesInline"].Exists ? [HelmValues.Inline(entry["valuesInline"])] : [];
        List<HelmValues> values = entry["valuesMerge"].Text switch
        {
            "replace" when inline.Count > 0 => inline,
            "merge" when file.Count == 0 && File.Exists(defaults) =>
            [
                .. inline,
                HelmValues.InFile(defaults, rendition),
            ],
            "merge" => [.. inline, .. file],
            _ => [.. file, .. inline],
        };
        var release = new HelmRelease(
            entry["namespace"].Text ?? overlay["namespace"]?.Text ?? "default",
            entry["releaseName"].Text
        )
        {
            Values = [.. values, .. Files(entry["additionalValuesFiles"].Items)],
            KubeVersion = entry["kubeVersion"].Literal,
            ApiVersions = entry["apiVersions"].Texts,
            SkipsCrds = !entry["includeCRDs"].IsTrue,
        };

        List<Manifest> objects =
            HelmChart.IsAt(folder) ? HelmChart.Render(folder, release, rendition)
            : entry["repo"].Text is not { } repository
                ? throw entry.Error($"there is no chart at {rendition.Names.Plain(folder)}")
            : new RemoteChart(repository, entry["name"].Text!, entry["version"].Literal).Fetch(entry.Place, rendition)
                is { } pulled
                ? HelmChart.Render(pulled, release, rendition, entry.Place)
            : [];
        return objects.Where(each =>
            !(
                entry["skipHooks"].IsTrue && Hooks.IsHelmHook(each)
                || entry["skipTests"].IsTrue && Hooks.IsHelmTest(each)
            )
        );
    }
}
