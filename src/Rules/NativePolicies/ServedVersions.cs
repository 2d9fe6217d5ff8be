using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Rules.NativePolicies;

/// <summary>The versions in which a cluster serves a kind, and an object as it would be in another of them.</summary>
internal static class ServedVersions
{
    private const string EventsV1 = "events.k8s.io/v1";
    private const string Cpu = "targetCPUUtilizationPercentage";

    /// <summary>The fields of an Event that the core group and events.k8s.io name differently.</summary>
    private static readonly (string Core, string Events)[] EventFields =
    [
        ("involvedObject", "regarding"),
        ("message", "note"),
        ("reportingComponent", "reportingController"),
        ("source", "deprecatedSource"),
        ("firstTimestamp", "deprecatedFirstTimestamp"),
        ("lastTimestamp", "deprecatedLastTimestamp"),
        ("count", "deprecatedCount"),
    ];

    /// <summary>
    /// Each with its group. Null for a kind that is not known. Kubernetes serves no beta of a kind that is stable,
    /// unless it is told to.
    /// </summary>
    public static List<string>? Of(Kind kind, KnownKinds kinds)
    {
        List<string> all = [.. kinds.SchemasOf(kind).Select(version => version.ApiVersion)];
        if (kinds.DefinitionOf(kind).Exists())
            return all;
        if (all.Count == 0)
            return kind.Group.Contains('.') ? null : [];
        var stable = all.FindAll(apiVersion =>
            apiVersion.Split('/')[^1].AsSpan(1).IndexOfAnyExceptInRange('0', '9') < 0
        );
        return stable.Count > 0 ? stable : all;
    }

    /// <summary>As <see cref="Of"/>, with those of another group that stores the same objects.</summary>
    public static List<string>? EquivalentTo(Kind kind, KnownKinds kinds) =>
        IsEvent(kind) ? ["v1", EventsV1] : Of(kind, kinds);

    /// <summary>Null if only the cluster can convert it.</summary>
    public static JsonElement? Convert(JsonElement content, string apiVersion, KnownKinds kinds)
    {
        var (kind, from) = (Kind.Of(content), content.Text("apiVersion"));
        if (!content.Exists() || from == apiVersion)
            return content;

        var copy = content.ToNode()!.AsObject();
        copy["apiVersion"] = apiVersion;
        var definition = kinds.DefinitionOf(kind);
        var isConverted = (from, apiVersion) switch
        {
            ("v1", EventsV1) or (EventsV1, "v1") when IsEvent(kind) => RenameEventFields(
                copy,
                toCore: apiVersion == "v1"
            ),
            ("autoscaling/v1", "autoscaling/v2") => ToMetrics(content, copy),
            ("autoscaling/v2", "autoscaling/v1") => FromMetrics(content, copy),
            _ => definition.Exists() && definition.At("spec").At("conversion").Text("strategy") is null or "None",
        };
        return isConverted ? copy.ToElement() : null;
    }

    private static bool IsEvent(Kind kind) => kind is { Name: "event", Group: "" or "events.k8s.io" };

    private static bool RenameEventFields(JsonObject copy, bool toCore)
    {
        foreach (var (core, events) in EventFields)
        {
            if (copy.Remove(toCore ? events : core, out var value))
                copy[toCore ? core : events] = value;
        }

        return true;
    }

    /// <summary>An autoscaler of v1 keeps its other metrics in annotations, which are left to the cluster.</summary>
    private static bool ToMetrics(JsonElement content, JsonObject copy)
    {
        var annotations = content.At("metadata").At("annotations").Members();
        if (
            copy["spec"] is not JsonObject spec
            || annotations.Any(each => each.Name.StartsWith("autoscaling.alpha.", StringComparison.Ordinal))
        )
        {
            return false;
        }

        spec.Remove(Cpu, out var percent);
        var target = new JsonObject { ["type"] = "Utilization", ["averageUtilization"] = percent ?? 80 };
        spec["metrics"] = new JsonArray(
            new JsonObject
            {
                ["type"] = "Resource",
                ["resource"] = new JsonObject { ["name"] = "cpu", ["target"] = target },
            }
        );
        return true;
    }

    private static bool FromMetrics(JsonElement content, JsonObject copy)
    {
        if (
            content.At("spec").At("behavior").Exists()
            || content.At("spec").At("metrics").Items().Select(metric => metric.At("resource")).ToList()
                is not [var only]
            || only.Text("name") != "cpu"
            || only.At("target").At("averageUtilization").Whole() is not { } percent
        )
        {
            return false;
        }

        copy["spec"]!.AsObject().Remove("metrics");
        copy["spec"]![Cpu] = percent;
        return true;
    }
}
