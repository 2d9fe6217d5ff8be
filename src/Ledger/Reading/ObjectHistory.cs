using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Ledger.Reading;

/// <summary>
/// Who put the running content under one name. An admission stands until a later write changes the object's images
/// and leaves none that the admission brought. An allowed write may never have been stored, so an admission is let go
/// only on what a later request found in the object. Writes may be added in any order, and more than once.
/// </summary>
internal sealed class ObjectHistory(ResourceId resource)
{
    /// <summary>A create may be admitted while the name is still taken, and be stored this much later.</summary>
    private static readonly TimeSpan LongestRequest = TimeSpan.FromMinutes(1);

    private List<ObjectWrite> _writes = [];
    private int _settled;

    public ResourceId Resource => resource;

    /// <summary>The writes that may still matter, oldest first.</summary>
    public IReadOnlyList<ObjectWrite> Writes => _settled == _writes.Count ? _writes : Settle();

    /// <summary>Every admission that may still stand, oldest first.</summary>
    public IEnumerable<Entry> Possible => Writes.Where(write => write.IsAdmission).Select(write => write.Entry);

    /// <summary>The admissions that stand if every allowed update and delete was carried out.</summary>
    public IEnumerable<Entry> Current
    {
        get
        {
            List<ObjectWrite> writes = [.. Writes];
            if (writes.FindLast(IsWholeUpdate) is { } last)
                writes.RemoveAll(Replaced(writes, last.Images, last.MayShareObject, byCreates: false).Contains);

            // An object that is updated after its deletion is still there.
            var deletions = Writes
                .Index()
                .Where(each =>
                    each.Item.Type == EventTypes.Deleted
                    && !Writes.Skip(each.Index).Any(later => later.IsAdmission && Revives(later, each.Item))
                )
                .SelectMany(each => Writes.Take(each.Index).Where(each.Item.MayShareObject));
            return writes.Except(deletions).Where(write => write.IsAdmission).Select(write => write.Entry);
        }
    }

    /// <summary>The admissions that changed a setting which no later write did. It can outlast their images.</summary>
    public IEnumerable<Entry> LastToConfigure => Configuring(Writes).Select(write => write.Entry);

    /// <summary>Gathers writes by name.</summary>
    /// <param name="loose">Events in any order, which are read first and held.</param>
    /// <param name="grouped">Events that come name by name, which are passed on as they come.</param>
    /// <param name="cancel">Stops it.</param>
    public static async IAsyncEnumerable<ObjectHistory> GatherAsync(
        IAsyncEnumerable<Entry> loose,
        IAsyncEnumerable<Entry> grouped,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        var held = new SortedDictionary<string, ObjectHistory>(StringComparer.Ordinal);
        await foreach (var write in loose.Select(ObjectWrite.Of).OfType<ObjectWrite>().WithCancellation(cancel))
        {
            if (!held.TryGetValue(write.Entry.Resource, out var history))
                held[write.Entry.Resource] = history = new(write.Entry.ResourceId!);
            history.Add(write);
        }

        ObjectHistory? open = null;
        await foreach (var write in grouped.Select(ObjectWrite.Of).OfType<ObjectWrite>().WithCancellation(cancel))
        {
            if (open is null || open.Resource != write.Entry.ResourceId)
            {
                if (open is not null)
                    yield return open;
                open = held.Remove(write.Entry.Resource, out var begun) ? begun : new(write.Entry.ResourceId!);
            }

            open.Add(write);
        }

        if (open is not null)
            yield return open;
        foreach (var history in held.Values)
            yield return history;
    }

    public void Add(ObjectWrite write)
    {
        _writes.Add(write);
        if (_writes.Count > 2 * _settled + 8)
            Settle();
    }

    /// <summary>The admissions that stand in the object that a cluster has under this name.</summary>
    /// <param name="live">The object, if there is one.</param>
    /// <param name="conventions">Where the policy says that custom kinds keep their images.</param>
    public IEnumerable<Entry> Behind(JsonElement live, Conventions? conventions = null)
    {
        if (!live.Exists())
            return [];
        var uid = live.At("metadata").Text("uid");
        List<ObjectWrite> writes = [.. Writes.Where(write => write.Uid is null || write.Uid == uid)];
        var images = BuiltInKinds.Parse(resource.Kind) is { } kind ? new Workload(kind, live, conventions).Images : [];
        return writes
            .Except(Replaced(writes, [.. ObjectFacts.ImagesOf(images)], _ => true))
            .Where(write => write.IsAdmission)
            .Select(write => write.Entry);
    }

    private static bool IsWholeUpdate(ObjectWrite write) => write.Type == EventTypes.Updated && !write.Images.IsEmpty;

    private static bool Revives(ObjectWrite later, ObjectWrite deletion) =>
        later.Type == EventTypes.Updated && later.Uid is not null && later.Uid == deletion.Uid;

    private static List<ObjectWrite> Configuring(IReadOnlyList<ObjectWrite> writes)
    {
        static bool IsWithin(string path, string outer) =>
            path.StartsWith(outer, StringComparison.Ordinal) && path[outer.Length..] is "" or ['.' or '[', ..];
        List<ObjectWrite> found = [];
        HashSet<(string? Uid, string Path)> later = [];
        foreach (var write in writes.Reverse())
        {
            var overwritten = later.Where(each => each.Uid == write.Uid).Select(each => each.Path);
            if (write.IsAdmission && write.Settings.Any(path => !overwritten.Any(outer => IsWithin(path, outer))))
                found.Insert(0, write);
            later.UnionWith(write.Paths.Select(path => (write.Uid, path)));
        }

        return found;
    }

    /// <summary>The writes to an object that later ones have replaced, given the images that it runs.</summary>
    private static HashSet<ObjectWrite> Replaced(
        List<ObjectWrite> writes,
        ImmutableArray<string> running,
        Func<ObjectWrite, bool> isOfObject,
        bool byCreates = true
    )
    {
        if (running.IsEmpty)
            return [];
        List<ObjectWrite> releases = [];
        HashSet<ObjectWrite> replaced = [];
        foreach (var write in Enumerable.Reverse(writes).Where(isOfObject))
        {
            if (write.Type != EventTypes.Deleted && releases.Exists(later => write.IsReplacedBy(later, running)))
                replaced.Add(write);
            else if ((byCreates || write.Type != EventTypes.Created) && write.ShowsIn(running))
                releases.Add(write);
        }

        return replaced;
    }

    private List<ObjectWrite> Settle()
    {
        List<ObjectWrite> kept = [];
        List<ObjectWrite> ordered = [.. _writes.OrderBy(write => (write.Time, write.Entry.Sequence))];
        var configuring = Configuring(ordered);
        foreach (var write in ordered)
        {
            if (write.Type != EventTypes.Created)
                kept.RemoveAll(earlier => write.FindsOtherThan(earlier) && write.Time - earlier.Time > LongestRequest);
            var replaced = Replaced(kept, write.Stored, write.MayShareObject);
            kept.RemoveAll(earlier => replaced.Contains(earlier) && !configuring.Contains(earlier));
            kept.Add(write);
        }

        // A write without authority matters for what it tells of an earlier admission. A deletion or a release
        // stays in any case, since another enforcer may yet ship the admission.
        var (first, lastUpdate) = (kept.FindIndex(write => write.IsAdmission), kept.FindLast(IsWholeUpdate));
        _writes =
        [
            .. kept.Where(
                    (write, index) =>
                        write.IsAdmission
                        || write.Type == EventTypes.Deleted
                        || write.Type == EventTypes.Updated && write.ChangesImages
                        || first >= 0 && index > first && (write.ChangesImages || write == lastUpdate)
                )
                .Reverse()
                .DistinctBy(write => write.Signature)
                .Reverse(),
        ];
        _settled = _writes.Count;
        return _writes;
    }
}
