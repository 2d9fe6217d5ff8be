using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Helm;
using PolicyGate.Manifests.Rendering;

namespace PolicyGate.Manifests.GitOps;

/// <param name="Path">A folder or an archive.</param>
/// <param name="IsPulled">It is no file of the repository.</param>
/// <param name="Values">Its <c>valuesFiles</c>.</param>
internal sealed record FluxChart(string Path, bool IsPulled, IReadOnlyList<HelmValues> Values);

/// <summary>Finds the chart of a HelmRelease, through its <c>chart</c> or its <c>chartRef</c>.</summary>
internal sealed class FluxCharts(Manifest release, Rendition rendition, RepositoryObjects objects)
{
    private readonly FluxSources _sources = new(release, rendition, objects);

    /// <summary>Null, with a warning, if it is not to be had.</summary>
    public FluxChart? Find()
    {
        var spec = Setting.Of(release)["spec"];
        var reference = spec["chartRef"];
        return reference["kind"].Text switch
        {
            null => OfTemplate(spec["chart"]["spec"], release),
            "ExternalArtifact" => InFiles(reference, release, "./", reference),
            _ when _sources.Find(reference, release) is null => Missing(reference),
            "HelmChart" => OfTemplate(SpecOf(reference, release), _sources.Find(reference, release)!),
            _ => OfRegistry(SpecOf(reference, release), reference),
        };
    }

    private Setting SpecOf(Setting reference, Manifest holder) => Setting.Of(_sources.Find(reference, holder)!)["spec"];

    private FluxChart? OfRegistry(Setting spec, Setting named)
    {
        var version = spec["ref"]["digest"].Text ?? spec["ref"]["semver"].Literal ?? spec["ref"]["tag"].Literal;
        var remote = RemoteChart.At(spec["url"].Text ?? "", version?.Replace('_', '+')) with
        {
            IsPlainHttp = spec["insecure"].IsTrue,
        };
        return remote.Fetch(named.Place, rendition) is { } archive ? new(archive, true, []) : null;
    }

    private FluxChart? OfTemplate(Setting template, Manifest holder)
    {
        var (name, reference) = (template["chart"].Text ?? "", template["sourceRef"]);
        if (!reference.Exists || name == "")
        {
            rendition.LeaveOut(
                template.Place,
                Reasons.NotFollowed,
                "names no chart and source, so nothing of it is judged"
            );
            return null;
        }

        if (reference["kind"].Text != "HelmRepository")
            return InFiles(reference, holder, name, template);
        if (_sources.Find(reference, holder) is null)
            return Missing(reference);

        var repository = SpecOf(reference, holder);
        var remote = new RemoteChart(repository["url"].Text ?? "", name, template["version"].Literal)
        {
            IsPlainHttp = repository["insecure"].IsTrue,
        };
        if (remote.Fetch(template["chart"].Place, rendition) is not { } archive)
            return null;
        return new(archive, true, ValuesOf(template, file => Packed(archive, file)));
    }

    private FluxChart? InFiles(Setting reference, Manifest holder, string path, Setting template)
    {
        if (
            _sources.Open(reference, holder, path) is not { } files
            || GitSource.Target(files.Root, path, template["chart"], rendition) is not { } chart
        )
        {
            return null;
        }

        // An artifact may hold the chart as its one folder.
        if (Directory.Exists(chart) && !HelmChart.IsAt(chart) && Directory.GetFileSystemEntries(chart) is [var only])
            chart = rendition.Resolve(chart, only, template["chart"]);
        HelmValues? Read(Setting file) =>
            rendition.Resolve(files.Root, file.Text!.TrimStart('/'), file) is var full && File.Exists(full)
                ? HelmValues.InFile(full, rendition)
                : null;
        return new(chart, false, ValuesOf(template, Read));
    }

    private static HelmValues? Packed(string archive, Setting file) =>
        ChartFile.Extract(
            archive,
            file.Text!.StartsWith("./", StringComparison.Ordinal) ? file.Text[2..] : file.Text,
            file.Place.File
        )
            is { } bytes
            ? new(Setting.Of(null, file.Place), Encoding.UTF8.GetString(bytes))
            : null;

    /// <summary>These files take the place of the chart's own values.yaml.</summary>
    private static List<HelmValues> ValuesOf(Setting template, Func<Setting, HelmValues?> read) =>
        [
            .. template["valuesFiles"]
                .Items.Prepend(template["valuesFile"])
                .Where(file => file.Text is not null)
                .Select(file =>
                    read(file)
                    ?? (
                        template["ignoreMissingValuesFiles"].IsTrue
                            ? null
                            : throw file.Error($"there is no {file.Text}")
                    )
                )
                .OfType<HelmValues>(),
        ];

    private FluxChart? Missing(Setting reference)
    {
        rendition.LeaveOut(
            reference.Place,
            Reasons.RemoteChart,
            $"its chart comes from the {reference["kind"].Text} {reference["name"].Text}, which is not among the files"
        );
        return null;
    }
}
