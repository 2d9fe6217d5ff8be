using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Kubernetes.Workloads;

/// <summary>
/// Fields of a custom kind that are named like an image, and lie outside its containers and volumes. Its controller may
/// well build a container from one.
/// </summary>
internal static class StrayImages
{
    private static readonly string[] Endings = ["image", "images", "imageName", "imageRef", "imageRepository"];

    /// <summary>Maps whose keys are the user's.</summary>
    private static readonly string[] Skipped = ["metadata", "labels", "annotations", "nodeSelector", "matchLabels"];

    /// <summary>One that is not text, such as a repository and a tag in separate fields, has an empty text.</summary>
    public static List<ImageUse> Of(Workload workload)
    {
        List<ImageUse> found = [];
        if (BuiltInKinds.IsBuiltIn(workload.Kind))
            return found;
        var known = workload.Containers.Concat(workload.Volumes).Select(item => item.Path).ToHashSet();

        void Visit(JsonElement value, FieldPath path, bool isImage)
        {
            if (known.Contains(path))
                return;
            if (value.ValueKind == JsonValueKind.Array)
            {
                foreach (var item in Located.Items(value, path))
                    Visit(item.Value, item.Path, isImage);
            }
            else if (!isImage)
            {
                foreach (var member in value.Members().Where(member => !Skipped.Contains(member.Name)))
                    Visit(member.Value, path[member.Name], IsNamedLikeImage(member.Name));
            }
            else if (value.Text() is { Length: > 0 } || value.Members().Any())
            {
                found.Add(new(value.Text() ?? "", path));
            }
        }

        Visit(workload.Content.At("spec"), FieldPath.Of("spec"), false);
        return found;
    }

    private static bool IsNamedLikeImage(string name) =>
        Array.Exists(Endings, ending => name.EndsWith(ending, StringComparison.OrdinalIgnoreCase));
}
