using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Kubernetes.Workloads;

/// <summary>How an update differs from what is stored.</summary>
internal readonly record struct Change(bool Content, bool MoreReplicas, bool FewerReplicas)
{
    public bool StartsNothing => !Content && !MoreReplicas;

    public static Change Between(Workload old, Workload @new)
    {
        if (!old.Content.Exists())
            return new(true, false, false);
        var (before, after) = (old.Replicas, @new.Replicas);
        var suspends = (@new.Kind == Kind.Job || @new.Kind == Kind.CronJob) && IsSuspended(@new) && !IsSuspended(old);

        // From or to a count that we cannot read, assume the worst.
        var more = after > before || before is null != after is null;
        return new(!SameText(old, @new) && !SameContent(old, @new, suspends), more, after < before || suspends);
    }

    private static bool IsSuspended(Workload job) => job.Content.At("spec").At("suspend").IsTrue();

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

    private static bool SameContent(Workload old, Workload @new, bool suspends)
    {
        var (before, after) = (ObjectContent.Of(old), ObjectContent.Of(@new));
        foreach (var content in new[] { before, after })
        {
            // The stored object and the new one may be given in different versions of one API.
            content.Remove("apiVersion");
            if (suspends)
                ObjectContent.Remove(content, FieldPath.Of("spec", "suspend"));
            if (@new.Kind == Kind.Autoscaler)
                ObjectContent.Remove(content, @new.ReplicasPath);
        }

        return JsonNode.DeepEquals(before, after);
    }
}
