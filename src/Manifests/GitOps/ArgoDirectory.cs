using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.GitOps;

/// <summary>An Argo CD source that is a folder of plain manifests.</summary>
internal static class ArgoDirectory
{
    private const int MostAlternatives = 256;

    public static List<Manifest> Render(Setting options, string folder, Rendition rendition)
    {
        var (included, excluded) = (Alternatives(options["include"], "*"), Alternatives(options["exclude"], ""));
        var files = options["recurse"].IsTrue
            ? Folders.FilesBelow(folder)
            : Folders.Entries(folder).OfType<FileInfo>().Select(file => file.FullName);
        List<Manifest> objects = [];
        foreach (var path in files)
        {
            var inner = Path.GetRelativePath(folder, path).Replace(Path.DirectorySeparatorChar, '/');
            var isManifest =
                Path.GetExtension(path) is ".yaml" or ".yml" or ".json" or ".jsonnet"
                || options["disableExtensionFilter"].IsTrue;
            bool Fits(string pattern) => Wildcard.Matches(pattern, inner);
            if (
                !isManifest
                || !included.Exists(Fits)
                || excluded.Exists(Fits)
                || rendition.Checkout.ExclusionOf(path) is not null
            )
            {
                continue;
            }

            var file = rendition.Resolve(folder, inner, options);
            if (path.EndsWith(".jsonnet", StringComparison.Ordinal))
            {
                rendition.Warn(new(rendition.Names.Walked(path), 0), Reasons.NotFollowed, "Jsonnet is not evaluated");
            }
            else if (
                File.Exists(file)
                && rendition.Read(file) is var bytes
                && bytes.Span.IndexOf("+argocd:skip-file-rendering"u8) < 0
            )
            {
                rendition.Use(file, FileRole.Source);
                objects.AddRange(
                    new PlainFile(rendition.Names.Walked(file), bytes).Objects(
                        Expectation.Deployed,
                        rendition.NotJudged
                    )
                );
            }
        }

        return objects;
    }

    /// <summary>The patterns that one with braces, such as <c>{*.yml,*.yaml}</c>, stands for.</summary>
    private static List<string> Alternatives(Setting pattern, string otherwise)
    {
        List<string> patterns = [pattern.Text ?? otherwise];
        for (var index = 0; index < patterns.Count;)
        {
            var each = patterns[index];
            var close = each.IndexOf('}');
            var open = close < 0 ? -1 : each.LastIndexOf('{', close);
            if (open < 0)
            {
                index++;
                continue;
            }

            patterns.RemoveAt(index);
            patterns.AddRange(
                each[(open + 1)..close].Split(',').Select(choice => each[..open] + choice + each[(close + 1)..])
            );
            if (patterns.Count > MostAlternatives)
                throw pattern.Error($"stands for more than {MostAlternatives} patterns");
        }

        return patterns;
    }
}
