using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Kustomize;
using PolicyGate.Manifests.Rendering;

namespace PolicyGate.Manifests.GitOps;

/// <summary>An Argo CD source that is a kustomization, which Argo CD changes with <c>kustomize edit</c>.</summary>
internal static class ArgoKustomize
{
    public static List<Manifest> Render(Setting options, string folder, Rendition rendition)
    {
        var overlay = Overlay.Read(folder, rendition);
        foreach (var name in new[] { "namePrefix", "nameSuffix", "namespace" })
            overlay.Set(name, options[name]);
        overlay.Add("images", options["images"].Items.Select(image => Image(image, overlay)), key: "name");
        overlay.Add("replicas", options["replicas"].Items.Select(Replicas), key: "name");
        overlay.Add("patches", options["patches"].Items);
        overlay.AddComponents(options["components"], options["ignoreMissingComponents"].IsTrue);
        if (options["commonAnnotations"].Exists)
        {
            overlay.Set(
                "commonAnnotations",
                overlay["commonAnnotations"]?.Patched(options["commonAnnotations"]) ?? options["commonAnnotations"]
            );
        }

        if (options["commonLabels"].Exists && !options["labelWithoutSelector"].IsTrue)
        {
            overlay.Set(
                "commonLabels",
                overlay["commonLabels"]?.Patched(options["commonLabels"]) ?? options["commonLabels"]
            );
        }
        else if (options["commonLabels"].Exists)
        {
            var labels = new JsonObject
            {
                ["pairs"] = options["commonLabels"].ToJson(),
                ["includeTemplates"] = options["labelIncludeTemplates"].IsTrue,
            };
            overlay.Add("labels", [Setting.Of(labels, options["commonLabels"].Place)]);
        }

        return new Kustomization(rendition).Render(overlay);
    }

    /// <summary>From <c>[OLD=]NAME[:TAG][@DIGEST]</c>, in which a star keeps what the kustomization has.</summary>
    private static Setting Image(Setting image, Overlay overlay)
    {
        var sides = (image.Text ?? "").Split('=', 2);
        var parts = sides[^1].Split('@', 2);
        var colon = parts[0].LastIndexOf(':') is var last && last > parts[0].LastIndexOf('/') ? last : parts[0].Length;
        var name = sides.Length == 2 ? sides[0] : parts[0][..colon];
        var before = overlay.List("images").FirstOrDefault(each => each["name"].Text == name);
        string? Or(string field, string? value) =>
            value == "*" ? before?[field].Literal
            : value is "" ? null
            : value;
        return Setting.Of(
            new JsonObject
            {
                ["name"] = name,
                ["newName"] = sides.Length == 2 ? Or("newName", parts[0][..colon]) : null,
                ["newTag"] = Or("newTag", parts[0][colon..].TrimStart(':')),
                ["digest"] = Or("digest", parts.ElementAtOrDefault(1)),
            }.WithoutNulls(),
            image.Place
        );
    }

    /// <summary>The count may be a string.</summary>
    private static Setting Replicas(Setting entry) =>
        long.TryParse(entry["count"].Literal, out var count)
            ? Setting.Of(new JsonObject { ["name"] = entry["name"].Text, ["count"] = count }, entry["count"].Place)
            : throw entry["count"].Error("expected a whole number");
}
