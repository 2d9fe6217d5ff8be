using System.Text;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Kubernetes.Content;

/// <summary>The defaults of each built-in kind that we know. Any other kind is taken as written.</summary>
internal static class KindDefaults
{
    private const string Rolling = "RollingUpdate";

    private static readonly string[] GeneratedJobLabels =
    [
        "controller-uid",
        "job-name",
        "batch.kubernetes.io/controller-uid",
        "batch.kubernetes.io/job-name",
    ];

    /// <summary>Built for each thread, because a JsonNode is not safe to share.</summary>
    [ThreadStatic]
    private static Dictionary<Kind, Defaults>? _built;

    private static Defaults Replicated => new Defaults().Field("replicas", 1).Child("template", PodDefaults.Template);

    public static Defaults? Of(Kind kind)
    {
        _built ??= [];
        if (!_built.TryGetValue(kind, out var defaults) && (defaults = Build(kind)) is not null)
            _built[kind] = defaults;
        return defaults;
    }

    private static Defaults? Build(Kind kind) =>
        kind.ToString() switch
        {
            "pod" => PodDefaults.Pod,
            "replicaset.apps" => Spec(Replicated),
            "replicationcontroller" => Spec(
                Replicated.Field("selector", spec => Defaults.Dig(spec, "template", "metadata", "labels")?.DeepClone())
            ),
            "deployment.apps" => Spec(
                Replicated
                    .Field("revisionHistoryLimit", 10)
                    .Field("progressDeadlineSeconds", 600)
                    .Struct(
                        "strategy",
                        Strategy(new Defaults().Field("maxSurge", "25%").Field("maxUnavailable", "25%"))
                    )
            ),
            "daemonset.apps" => Spec(
                new Defaults()
                    .Child("template", PodDefaults.Template)
                    .Field("revisionHistoryLimit", 10)
                    .Struct("updateStrategy", Strategy(new Defaults().Field("maxSurge", 0).Field("maxUnavailable", 1)))
            ),
            "statefulset.apps" => Spec(StatefulSetSpec()),
            "job.batch" => Spec(JobSpec(fills: true).BeforeStrip(StripGeneratedSelector)),
            "cronjob.batch" => Spec(
                new Defaults()
                    .Field("concurrencyPolicy", "Allow")
                    .Field("suspend", false)
                    .Field("successfulJobsHistoryLimit", 3)
                    .Field("failedJobsHistoryLimit", 1)
                    .Child("jobTemplate", Spec(JobSpec(fills: false)).Struct("metadata"))
            ),
            "horizontalpodautoscaler.autoscaling" => AutoscalerDefaults(),
            "service" => Spec(
                new Defaults()
                    .Field("type", "ClusterIP")
                    .Field("sessionAffinity", "None")
                    .Child(
                        "ports",
                        new Defaults().Field("protocol", "TCP").Field("targetPort", port => port["port"]?.DeepClone())
                    )
            ),
            "configmap" => new(),
            "secret" => new Defaults()
                .Field("type", "Opaque")
                .AfterFill(EncodeStringData)
                .BeforeStrip(EncodeStringData),
            _ => null,
        };

    private static Defaults Spec(Defaults spec) => new Defaults().Child("spec", spec);

    private static Defaults Strategy(Defaults rollingUpdate) =>
        new Defaults()
            .Field("type", Rolling)
            .Field("rollingUpdate", strategy => strategy["type"].Text() is null or Rolling ? new JsonObject() : null)
            .Child("rollingUpdate", rollingUpdate);

    private static Defaults StatefulSetSpec() =>
        Replicated
            .Field("podManagementPolicy", "OrderedReady")
            .Field("revisionHistoryLimit", 10)
            .Struct("updateStrategy", Strategy(new Defaults().Field("partition", 0).Implied("maxUnavailable", 1)))
            .Struct(
                "persistentVolumeClaimRetentionPolicy",
                new Defaults().Field("whenDeleted", "Retain").Field("whenScaled", "Retain")
            )
            .Child(
                "volumeClaimTemplates",
                new Defaults()
                    .Field("apiVersion", "v1")
                    .Field("kind", "PersistentVolumeClaim")
                    .Struct("metadata")
                    .Struct("status", new Defaults().Field("phase", "Pending"))
                    .Child("spec", PodDefaults.ClaimSpec)
            );

    /// <summary>The server defaults a Job's own fields, but not the same fields in a CronJob's template.</summary>
    private static Defaults JobSpec(bool fills)
    {
        var spec = new Defaults()
            .Child("template", PodDefaults.Template)
            .Child(
                "podFailurePolicy",
                new Defaults().Child(
                    "rules",
                    new Defaults().Child("onPodConditions", new Defaults().Field("status", "True"))
                )
            );
        return !fills
            ? spec
            : spec.Field("completions", job => job["parallelism"] is null ? 1 : null)
                .Implied("completions", 1)
                .Field("parallelism", 1)
                .Field("backoffLimit", job => job["backoffLimitPerIndex"] is null ? 6 : int.MaxValue)
                .Field("completionMode", "NonIndexed")
                .Field("suspend", false)
                .Field("manualSelector", false)
                .Field(
                    "podReplacementPolicy",
                    job => job["podFailurePolicy"] is null ? "TerminatingOrFailed" : "Failed"
                );
    }

    /// <summary>Unless the selector is manual, the server sets it and these labels, and refuses other values.</summary>
    private static void StripGeneratedSelector(JsonObject spec)
    {
        if (spec["manualSelector"]?.GetValueKind() == JsonValueKind.True)
            return;
        spec.Remove("selector");
        if (
            Defaults.Dig(spec, "template", "metadata") is not JsonObject metadata
            || metadata["labels"] is not JsonObject labels
        )
        {
            return;
        }

        foreach (var label in GeneratedJobLabels)
            labels.Remove(label);
        if (labels.Count == 0)
            metadata.Remove("labels");
    }

    private static Defaults AutoscalerDefaults()
    {
        static JsonNode Parse(string json) => JsonNode.Parse(json.Replace('\'', '"'))!;
        const string Percent = "{'type':'Percent','value':100,'periodSeconds':15}";
        return Spec(
            new Defaults()
                .Field("minReplicas", 1)
                .Implied("targetCPUUtilizationPercentage", 80)
                .Implied(
                    "metrics",
                    Parse(
                        "[{'type':'Resource','resource':{'name':'cpu','target':{'type':'Utilization','averageUtilization':80}}}]"
                    )
                )
                .Child(
                    "behavior",
                    new Defaults()
                        .Struct(
                            "scaleUp",
                            new Defaults()
                                .Field("stabilizationWindowSeconds", 0)
                                .Field("selectPolicy", "Max")
                                .Field("policies", Parse($"[{{'type':'Pods','value':4,'periodSeconds':15}},{Percent}]"))
                        )
                        .Struct(
                            "scaleDown",
                            new Defaults().Field("selectPolicy", "Max").Field("policies", Parse($"[{Percent}]"))
                        )
                )
        );
    }

    private static void EncodeStringData(JsonObject secret)
    {
        if (
            secret["stringData"] is not JsonObject plain
            || (secret["data"] ??= new JsonObject()) is not JsonObject data
        )
        {
            return;
        }

        foreach (var (key, value) in plain)
            data[key] = Convert.ToBase64String(Encoding.UTF8.GetBytes(value.Text() ?? ""));
        secret.Remove("stringData");
    }
}
