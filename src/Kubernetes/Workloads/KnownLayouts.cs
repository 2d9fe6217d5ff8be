using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Kubernetes.Workloads;

/// <summary>The widely used custom workloads, as their projects' API types lay them out.</summary>
internal static class KnownLayouts
{
    public static readonly Kind LeaderWorkerSet = Kind.Of("leaderworkerset.x-k8s.io", "LeaderWorkerSet");

    private const string Argo = "argoproj.io";
    private const string Knative = "serving.knative.dev";
    private const string Kruise = "apps.kruise.io";

    public static IReadOnlyDictionary<Kind, PodLayout> All { get; } = Build();

    private static Dictionary<Kind, PodLayout> Build()
    {
        var replicas = Factor.Of("spec.replicas");
        PodLayout replicated = new(Group("spec.template", replicas));
        PodLayout onEachNode = new(Uncounted("spec.template"));
        PodLayout served = new(Group("spec.template", MaxScale("spec", "template", "metadata")));
        string[] subsets = ["statefulSet", "advancedStatefulSet", "cloneSet", "deployment"];
        return new()
        {
            [Kind.Of(Argo, "Rollout")] = replicated,
            [Kind.Of(Argo, "Experiment")] = new(
                Group("spec.templates[*].template", Factor.Of("spec.templates[*].replicas"))
            ),
            [Kind.Of("jobset.x-k8s.io", "JobSet")] = new(
                Group(
                    "spec.replicatedJobs[*].template.spec.template",
                    Factor.Of("spec.replicatedJobs[*].replicas"),
                    Factor.Of("spec.replicatedJobs[*].template.spec.parallelism")
                )
            ),
            // A group's size includes its leader.
            [LeaderWorkerSet] = new(
                Group("spec.leaderWorkerTemplate.leaderTemplate"),
                Group("spec.leaderWorkerTemplate.workerTemplate", replicas, Factor.Of("spec.leaderWorkerTemplate.size"))
            ),
            [Kind.Of("keda.sh", "ScaledJob")] = new(
                Group(
                    "spec.jobTargetRef.template",
                    Factor.Of("spec.maxReplicaCount", 100),
                    Factor.Of("spec.jobTargetRef.parallelism")
                )
            ),
            [Kind.Of(Knative, "Service")] = served,
            [Kind.Of(Knative, "Configuration")] = served,
            [Kind.Of(Kruise, "CloneSet")] = replicated,
            [Kind.Of(Kruise, "StatefulSet")] = replicated,
            [Kind.Of(Kruise, "DaemonSet")] = onEachNode,
            [Kind.Of(Kruise, "BroadcastJob")] = onEachNode,
            [Kind.Of(Kruise, "AdvancedCronJob")] = new(
                Group(
                    "spec.template.jobTemplate.spec.template",
                    Factor.Of("spec.template.jobTemplate.spec.parallelism")
                ),
                Uncounted("spec.template.broadcastJobTemplate.spec.template")
            ),
            [Kind.Of(Kruise, "UnitedDeployment")] = new([
                .. from subset in subsets select Group($"spec.template.{subset}Template.spec.template", replicas),
            ]),
        };
    }

    private static TemplateGroup Group(string path, params ImmutableArray<Factor> count) =>
        new(PathPattern.Parse(path), count);

    private static TemplateGroup Uncounted(string path) => new(PathPattern.Parse(path), null);

    private static Factor MaxScale(params string[] metadata) =>
        new(
            null,
            new PathPattern([.. metadata, "annotations", "autoscaling.knative.dev/max-scale"]),
            new PathPattern([.. metadata, "annotations", "autoscaling.knative.dev/maxScale"])
        );
}
