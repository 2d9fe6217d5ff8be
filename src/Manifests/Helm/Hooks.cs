using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Rendering;

namespace PolicyGate.Manifests.Helm;

/// <summary>
/// Reads the annotations that make an object a hook. To kubectl and Flux's Kustomization they mean nothing.
/// </summary>
internal static class Hooks
{
    private const string HelmHook = "helm.sh/hook";
    private const string ArgoHook = "argocd.argoproj.io/hook";

    private static readonly string[] HelmDeletions = ["pre-delete", "post-delete"];
    private static readonly string[] HelmElsewhere = ["test", "test-success", "test-failure", .. HelmDeletions];
    private static readonly string[] ArgoElsewhere = ["PreDelete", "PostDelete", "Skip"];

    /// <param name="manifest">What a chart rendered.</param>
    /// <param name="rendition">Is told of a hook that is left out.</param>
    /// <param name="runsTests">Each install and upgrade is followed by the chart's tests.</param>
    public static Manifest OfHelm(Manifest manifest, Rendition rendition, bool runsTests = false) =>
        Mark(manifest, HelmHook, runsTests ? HelmDeletions : HelmElsewhere, rendition);

    /// <summary>Argo CD's own annotation comes before Helm's.</summary>
    public static Manifest OfArgo(Manifest manifest, Rendition rendition) =>
        EventsOf(manifest, ArgoHook).Length > 0
            ? Mark(manifest, ArgoHook, ArgoElsewhere, rendition)
            : OfHelm(manifest, rendition);

    public static bool IsHelmHook(Manifest manifest) => EventsOf(manifest, HelmHook).Length > 0;

    public static bool IsHelmTest(Manifest manifest) =>
        EventsOf(manifest, HelmHook).Any(each => each.StartsWith("test", StringComparison.Ordinal));

    private static Manifest Mark(Manifest manifest, string annotation, string[] elsewhere, Rendition rendition)
    {
        var events = EventsOf(manifest, annotation);
        manifest.Hook =
            events.Length == 0 ? Hook.None
            : events.All(elsewhere.Contains) ? Hook.NotApplied
            : Hook.Created;
        if (manifest.Hook == Hook.NotApplied)
        {
            rendition.NotJudged.Add(
                NotJudged.Of(
                    manifest,
                    Reasons.Hook,
                    $"is a {string.Join(", ", events)} hook, which no install or upgrade applies"
                )
            );
        }

        return manifest;
    }

    private static string[] EventsOf(Manifest manifest, string annotation) =>
        Setting
            .Of(manifest)["metadata"]["annotations"][annotation]
            .Text?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
        ?? [];
}
