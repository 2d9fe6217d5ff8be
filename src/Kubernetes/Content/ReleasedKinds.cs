using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Kubernetes.Content;

/// <summary>The defaults that version 1 of the content digest strips. Signatures rest on it: add none here.</summary>
internal static class ReleasedKinds
{
    private const string Rolling = "RollingUpdate";

    /// <summary>Built for each thread, because a JsonNode is not safe to share.</summary>
    [ThreadStatic]
    private static Dictionary<Kind, ReleasedType>? _built;

    private static ReleasedType Replicated =>
        new ReleasedType().Field("replicas", 1).Child("template", ReleasedPods.Template);

    public static ReleasedType? Of(Kind kind)
    {
        _built ??= [];
        if (!_built.TryGetValue(kind, out var defaults) && (defaults = Build(kind)) is not null)
            _built[kind] = defaults;
        return defaults;
    }

    private static ReleasedType? Build(Kind kind) =>
        kind.ToString() switch
        {
            "pod" => ReleasedPods.Pod,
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
                        Strategy(new ReleasedType().Field("maxSurge", "25%").Field("maxUnavailable", "25%"))
                    )
            ),
            "daemonset.apps" => Spec(
                new ReleasedType()
                    .Child("template", ReleasedPods.Template)
                    .Field("revisionHistoryLimit", 10)
                    .Struct(
                        "updateStrategy",
                        Strategy(new ReleasedType().Field("maxSurge", 0).Field("maxUnavailable", 1))
                    )
            ),
            "statefulset.apps" => Spec(StatefulSetSpec()),
            "job.batch" => Spec(JobSpec(isJob: true).BeforeStrip(JobSelector.Strip)),
            "cronjob.batch" => Spec(
                new ReleasedType()
                    .Field("concurrencyPolicy", "Allow")
                    .Field("suspend", false)
                    .Field("successfulJobsHistoryLimit", 3)
                    .Field("failedJobsHistoryLimit", 1)
                    .Child("jobTemplate", Spec(JobSpec(isJob: false)).Struct("metadata"))
            ),
            "horizontalpodautoscaler.autoscaling" => AutoscalerDefaults(),
            "service" => Spec(
                new ReleasedType()
                    .Field("type", "ClusterIP")
                    .Field("sessionAffinity", "None")
                    .Child(
                        "ports",
                        new ReleasedType()
                            .Field("protocol", "TCP")
                            .Field("targetPort", port => port["port"]?.DeepClone())
                    )
            ),
            "configmap" => new(),
            "secret" => new ReleasedType().Field("type", "Opaque").BeforeStrip(DerivedValues.EncodeStringData),
            _ => null,
        };

    private static ReleasedType Spec(ReleasedType spec) => new ReleasedType().Child("spec", spec);

    private static ReleasedType Strategy(ReleasedType rollingUpdate) =>
        new ReleasedType()
            .Field("type", Rolling)
            .Field("rollingUpdate", strategy => strategy["type"].Text() is null or Rolling ? new JsonObject() : null)
            .Child("rollingUpdate", rollingUpdate);

    private static ReleasedType StatefulSetSpec() =>
        Replicated
            .Field("podManagementPolicy", "OrderedReady")
            .Field("revisionHistoryLimit", 10)
            .Struct("updateStrategy", Strategy(new ReleasedType().Field("partition", 0).Field("maxUnavailable", 1)))
            .Struct(
                "persistentVolumeClaimRetentionPolicy",
                new ReleasedType().Field("whenDeleted", "Retain").Field("whenScaled", "Retain")
            )
            .Child(
                "volumeClaimTemplates",
                new ReleasedType()
                    .Field("apiVersion", "v1")
                    .Field("kind", "PersistentVolumeClaim")
                    .Struct("metadata")
                    .Struct("status", new ReleasedType().Field("phase", "Pending"))
                    .Child("spec", ReleasedPods.ClaimSpec)
            );

    /// <summary>The server defaults a Job's own fields, but not the same fields in a CronJob's template.</summary>
    private static ReleasedType JobSpec(bool isJob)
    {
        var spec = new ReleasedType()
            .Child("template", ReleasedPods.Template)
            .Child(
                "podFailurePolicy",
                new ReleasedType().Child(
                    "rules",
                    new ReleasedType().Child("onPodConditions", new ReleasedType().Field("status", "True"))
                )
            );
        return !isJob
            ? spec
            : spec.Field("completions", 1)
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

    private static ReleasedType AutoscalerDefaults()
    {
        static JsonNode Parse(string json) => JsonNode.Parse(json.Replace('\'', '"'))!;
        const string Percent = "{'type':'Percent','value':100,'periodSeconds':15}";
        return Spec(
            new ReleasedType()
                .Field("minReplicas", 1)
                .Field("targetCPUUtilizationPercentage", 80)
                .Field(
                    "metrics",
                    Parse(
                        "[{'type':'Resource','resource':{'name':'cpu','target':{'type':'Utilization','averageUtilization':80}}}]"
                    )
                )
                .Child(
                    "behavior",
                    new ReleasedType()
                        .Struct(
                            "scaleUp",
                            new ReleasedType()
                                .Field("stabilizationWindowSeconds", 0)
                                .Field("selectPolicy", "Max")
                                .Field("policies", Parse($"[{{'type':'Pods','value':4,'periodSeconds':15}},{Percent}]"))
                        )
                        .Struct(
                            "scaleDown",
                            new ReleasedType().Field("selectPolicy", "Max").Field("policies", Parse($"[{Percent}]"))
                        )
                )
        );
    }
}
