using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.Repositories;

/// <summary>Makes sure that each file that was found gave an object, or is listed with a reason.</summary>
internal sealed class Accounting(Inventory inventory, Layout layout, PathNames names)
{
    private static readonly FileRole Failed = new(Reasons.NotRendered, "is part of something that does not render");

    /// <param name="renditions">What was judged.</param>
    /// <param name="withObjects">The files that their objects name.</param>
    public List<NotJudged> Of(IReadOnlyList<Rendition> renditions, IEnumerable<string> withObjects)
    {
        List<NotJudged> listed = [.. renditions.SelectMany(each => each.NotJudged)];
        var accounted = withObjects
            .Concat(listed.Where(SpeaksForItsFile).Select(each => each.File))
            .Select(Path.GetFullPath)
            .ToHashSet();
        bool IsAccounted(string path) =>
            accounted.Contains(path) || accounted.Contains(Path.GetFullPath(names.Walked(path)));

        Dictionary<string, FileRole> used = [];
        foreach (var rendition in renditions.OrderBy(each => each.HasFailed))
        {
            foreach (var (file, role) in rendition.Used)
                used.TryAdd(file, rendition.HasFailed ? Failed : role);
        }

        foreach (var file in inventory.Files.Where(file => !IsAccounted(file.Path)))
        {
            var role = IsAccounted(file.Target)
                ? new(Reasons.Link, $"is a link to {names.Plain(file.Target)}, which is judged under that name")
                : used.GetValueOrDefault(file.Target) ?? layout.RoleOf(file);
            listed.Add(new(names.Walked(file.Path), 0, role.Reason, role.Message) { Warns = role.Warns });
        }

        listed.AddRange(inventory.PassedOver.Where(each => !IsAccounted(each.Path)).Select(each => each.Entry));

        // One broken file can fail several renderings.
        return
        [
            .. listed.DistinctBy(each =>
                each.Reason == Reasons.Error ? each with { Resource = null, Via = null } : each
            ),
        ];
    }

    /// <summary>A warning about one line of a kustomization does not say what became of the file.</summary>
    private static bool SpeaksForItsFile(NotJudged entry) =>
        entry.Line == 0
        || entry.Resource is not null
        || entry.Reason is Reasons.Error or Reasons.Template or Reasons.NotIncluded;
}
