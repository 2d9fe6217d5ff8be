using PolicyGate.Manifests.Rendering;

namespace PolicyGate.Manifests.GitOps;

/// <summary>The files in a source's folder that change its settings, as Argo CD Image Updater writes them.</summary>
internal static class ArgoOverrides
{
    public static Setting Apply(Setting source, string folder, string application, Rendition rendition)
    {
        foreach (var name in new[] { ".argocd-source.yaml", $".argocd-source-{application}.yaml" })
        {
            if (name.Contains('/') || !File.Exists(Path.Combine(folder, name)))
                continue;
            var file = rendition.Resolve(folder, name, source);
            rendition.Use(file, FileRole.Build);
            source = source.Patched(rendition.ReadSettings(file));
        }

        return source;
    }
}
