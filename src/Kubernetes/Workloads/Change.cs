using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Kubernetes.Workloads;

/// <summary>How an update differs from what is stored.</summary>
internal readonly record struct Change(bool Content, bool MoreReplicas, bool FewerReplicas)
{
    private static readonly FieldPath Suspend = FieldPath.Of("spec", "suspend");
    private static readonly FieldPath Paused = FieldPath.Of("spec", "paused");
    private static readonly Kind Rollout = Kind.Of("argoproj.io", "Rollout");

    public bool StartsNothing => !Content && !MoreReplicas;

    public static Change Between(Workload old, Workload @new)
    {
        if (!old.Content.Exists())
            return new(true, false, false);
        var (before, after) = (old.Replicas, @new.Replicas);
        var stop =
            StopFieldOf(@new.Kind) is { } path && path.In(@new.Content).IsTrue() && !path.In(old.Content).IsTrue()
                ? path
                : null;

        // From or to a count that we cannot read, assume the worst.
        var more = after > before || before is null != after is null;
        var same = SameText(old, @new) && !ContentAnnotations.Changed(old, @new).Any() || SameContent(old, @new, stop);

        // Pausing leaves every pod running. Suspending a Job deletes its pods.
        return new(!same, more, after < before || stop == Suspend);
    }

    /// <summary>The flag that keeps an object's controller from starting anything new.</summary>
    public static FieldPath? StopFieldOf(Kind kind) =>
        kind == Kind.Job || kind == Kind.CronJob ? Suspend
        : kind == Kind.Deployment || kind == Rollout ? Paused
        : null;

    /// <summary>Whether a Deployment newly orders its controller to roll it back.</summary>
    public static bool OrdersRollback(Workload? old, Workload @new) =>
        @new.Kind == Kind.Deployment
        && ContentAnnotations.ValueOf(@new, ContentAnnotations.Rollback) is { } revision
        && revision != ContentAnnotations.ValueOf(old, ContentAnnotations.Rollback);

    /// <summary>Most updates touch only metadata or status, which shows without working out any default.</summary>
    private static bool SameText(Workload old, Workload @new)
    {
        static List<JsonProperty> Fields(Workload workload) =>
            [
                .. workload
                    .Content.Members()
                    .Where(field => !field.NameEquals("metadata") && !field.NameEquals("status")),
            ];
        var (before, after) = (Fields(old), Fields(@new));
        return before.Count == after.Count
            && before
                .Zip(after)
                .All(pair =>
                    pair.First.Name == pair.Second.Name && pair.First.Value.Raw().SequenceEqual(pair.Second.Value.Raw())
                );
    }

    private static bool SameContent(Workload old, Workload @new, FieldPath? stop)
    {
        var (before, after) = (ObjectContent.Of(old), ObjectContent.Of(@new));
        foreach (var content in new[] { before, after })
        {
            // The stored object and the new one may be given in different versions of one API.
            content.Remove("apiVersion");
            ObjectContent.Remove(content, stop);

            // Withdrawing the order starts nothing, and frees a Deployment whose rollback is being denied.
            if (@new.Kind == Kind.Deployment && !OrdersRollback(old, @new))
                ObjectContent.Remove(content, ContentAnnotations.Field[ContentAnnotations.Rollback]);
            if (ObjectContent.Find(content, ContentAnnotations.Field) is JsonObject { Count: 0 })
                content.Remove("metadata");
            if (@new.Kind == Kind.Autoscaler)
                ObjectContent.Remove(content, @new.ReplicasPath);
        }

        return JsonNode.DeepEquals(before, after);
    }
}
