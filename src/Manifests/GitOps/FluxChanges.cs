using PolicyGate.Manifests.Kustomize;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.GitOps;

/// <summary>What a Flux Kustomization and a HelmRelease both change in the objects that they deploy.</summary>
internal static class FluxChanges
{
    /// <summary>
    /// Adds the <c>patches</c> and <c>images</c> of some settings, and the two older lists of patches.
    /// </summary>
    public static void Patch(Overlay overlay, Setting settings)
    {
        overlay.Add("patches", settings["patches"].Items.Select(OnlyInline));
        overlay.Add("patches", settings["patchesStrategicMerge"].Items.Select(each => AsPatch(each, each[""])));
        overlay.Add(
            "patches",
            settings["patchesJson6902"].Items.Select(each => AsPatch(each["patch"], each["target"]))
        );
        foreach (var image in settings["images"].Items)
        {
            // A tag and a digest both pick the version, so either replaces both.
            var merged =
                overlay.List("images").FirstOrDefault(each => each["name"].Text == image["name"].Text)?.ToJson()
                    as JsonObject
                ?? [];
            if (image["newTag"].Exists || image["digest"].Exists)
                _ = (merged.Remove("newTag"), merged.Remove("digest"));
            foreach (var (name, value) in image.Members.Where(member => member.Value.Exists))
                merged[name] = value.ToJson();
            overlay.Add("images", [Setting.Of(merged, image.Place)], key: "name");
        }
    }

    /// <summary>An object with the labels and annotations of <c>commonMetadata</c>, which replace its own.</summary>
    public static Manifest Label(Manifest manifest, Setting common)
    {
        if (!common.Exists || manifest.Root["metadata"] is not Mapping metadata)
            return manifest;
        foreach (var name in new[] { "labels", "annotations" })
        {
            if (common[name].Node is Mapping added)
                metadata = With(metadata, [new(name, new(With(metadata[name] as Mapping, added.Entries), 0))]);
        }

        return manifest.With(With(manifest.Root, [new("metadata", new(metadata, 0))]));
    }

    /// <summary>Flux has no <c>path</c> in a patch, and its schema prunes one.</summary>
    private static Setting OnlyInline(Setting patch) =>
        patch.Members.All(member => member.Name is "patch" or "target")
            ? patch
            : Setting.Of(
                new JsonObject { ["patch"] = patch["patch"].Text, ["target"] = patch["target"].ToJson() },
                patch["patch"].Place
            );

    private static Setting AsPatch(Setting patch, Setting target) =>
        Setting.Of(
            new JsonObject { ["patch"] = patch.ToJson()?.ToJsonString(), ["target"] = target.ToJson() },
            patch.Place
        );

    private static Mapping With(Mapping? map, IEnumerable<KeyValuePair<string, Entry>> entries)
    {
        var changed = new Mapping(map?.Line ?? 0);
        foreach (var (name, entry) in (map?.Entries ?? []).Concat(entries))
            changed.Set(name, entry);
        return changed;
    }
}
