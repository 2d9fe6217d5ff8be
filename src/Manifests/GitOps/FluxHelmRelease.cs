using PolicyGate.Formats.Canonical;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Helm;
using PolicyGate.Manifests.Kustomize;
using PolicyGate.Manifests.Rendering;

namespace PolicyGate.Manifests.GitOps;

/// <summary>Renders a HelmRelease as helm-controller does.</summary>
internal sealed class FluxHelmRelease(Manifest manifest) : Deployer(manifest)
{
    private const int LongestName = 53;

    public override IEnumerable<string> Paths =>
        Template["sourceRef"]["kind"].Text == "GitRepository" && Template["chart"].Text is { } path ? [path] : [];

    public override IEnumerable<ObjectKey> Needs => Spec["valuesFrom"].Items.Select(DataKey);

    private Setting Template => Spec["chart"]["spec"];

    private string ReleaseName =>
        (Spec["releaseName"].Text ?? (Spec["targetNamespace"].Text is { } space ? $"{space}-{Name}" : Name)) is var name
        && name.Length > LongestName
            ? $"{name[..40]}-{Digest.Of(Encoding.UTF8.GetBytes(name)).Hex[..12]}"
            : name;

    public override Delivery Deliver(Delivery delivery, RenderOptions options, RepositoryObjects objects) =>
        base.Deliver(delivery, options, objects) with
        {
            Namespace = TargetNamespace(options),
        };

    public override IEnumerable<Manifest> Render(Rendition rendition, RepositoryObjects objects)
    {
        if (new FluxCharts(Manifest, rendition, objects).Find() is not { } chart)
            return [];
        List<HelmValues> values = [.. chart.Values];
        List<HelmSet> sets = [];
        foreach (var reference in Spec["valuesFrom"].Items)
        {
            if (ValueOf(reference, rendition, objects) is not { } value)
                continue;
            if (reference["targetPath"].Text is { } path)
                sets.Add(SetOf(path, value.Literal ?? "", reference["literal"].IsTrue).At(value.Place));
            else
                values.Add(HelmValues.InText(value));
        }

        var release = new HelmRelease(TargetNamespace(rendition.Options), ReleaseName)
        {
            Values = [.. values, HelmValues.Inline(Spec["values"])],
            Sets = sets,
            DropsDefaults = chart.Values.Count > 0,
            SkipsCrds = Spec["install"]["crds"].Text == "Skip" || Spec["install"]["skipCRDs"].IsTrue,
            SkipsSchema = Spec["install"]["disableSchemaValidation"].IsTrue,
        };
        var rendered = HelmChart.Render(
            chart.Path,
            release,
            rendition,
            chart.IsPulled ? new(Manifest.File, Manifest.Line) : null
        );
        return PostRender(rendered, rendition)
            .Select(each => FluxChanges.Label(each, Spec["commonMetadata"]))
            .Select(each => Hooks.OfHelm(each, rendition, runsTests: Spec["test"]["enable"].IsTrue));
    }

    private string TargetNamespace(RenderOptions options) => Spec["targetNamespace"].Text ?? NamespaceOr(options);

    private Setting? ValueOf(Setting reference, Rendition rendition, RepositoryObjects objects)
    {
        var key = reference["valuesKey"].Text ?? "values.yaml";
        var data = objects.Find(DataKey(reference), Manifest) is { } holder ? RepositoryObjects.DataOf(holder) : null;
        if (data?.GetValueOrDefault(key) is { } value)
            return value;
        if (data?.ContainsKey(key) != false || !reference["optional"].IsTrue)
        {
            rendition.LeaveOut(
                reference.Place,
                Reasons.UnknownValues,
                $"was rendered without {key} of the {reference["kind"].Text} {reference["name"].Text}, which cannot be read among the files"
            );
        }

        return null;
    }

    /// <summary>A value in quotes is a string.</summary>
    private static HelmSet SetOf(string path, string value, bool isLiteral) =>
        isLiteral ? HelmSet.Literal(path, value)
        : value is ['"', .., '"'] or ['\'', .., '\''] ? new("--set-string", $"{path}={value.Trim('"', '\'')}")
        : new("--set", $"{path}={value}");

    /// <summary>
    /// Whether hooks are patched depends on the controller's version and settings. Unless the release says, one that a
    /// patch changes is judged both ways.
    /// </summary>
    private List<Manifest> PostRender(List<Manifest> rendered, Rendition rendition)
    {
        var (strategy, hooks) = (Spec["postRenderStrategy"].Text, rendered.FindAll(Hooks.IsHelmHook));
        var patched = strategy == "nohooks" ? [.. rendered.Except(hooks)] : rendered;
        foreach (var renderer in Spec["postRenderers"].Items)
        {
            var overlay = new Overlay(rendition.Scratch.NewFolder(), renderer.Place);
            overlay.Given.AddRange(patched);
            FluxChanges.Patch(overlay, renderer["kustomize"]);
            patched = new Kustomization(rendition).Render(overlay);
        }

        bool IsKept(Manifest hook) =>
            strategy is not (null or "nohooks")
            || strategy is null && patched.Exists(each => Values.AreSame(each.Root, hook.Root));
        return [.. patched, .. hooks.Where(hook => !IsKept(hook))];
    }
}
