using PolicyGate.Engine.Scanning;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Engine.Tests.Scanning;

public class LiveOwnersTests
{
    [Theory]
    [InlineData("apps/v1", "ReplicaSet", "shop", "web", true)]
    [InlineData("argoproj.io/v1alpha1", "Rollout", "shop", "web", true)]
    [InlineData("apps/v1", "ReplicaSet", "other", "web", false)]
    [InlineData("apps/v1", "ReplicaSet", "shop", "other", false)]
    [InlineData("apps/v1", "Deployment", "shop", "web", false)]
    public void An_owner_counts_only_if_its_controller_would_take_the_pod(
        string apiVersion,
        string kind,
        string space,
        string label,
        bool counts
    )
    {
        var owner = Deployment()
            .With("apiVersion", apiVersion)
            .With("kind", kind)
            .With("metadata", Yaml("{name: web, namespace: shop, uid: one}"))
            .With("spec.selector", Yaml("{matchLabels: {app: web}}"))
            .ToElement();
        var pod = Pod()
            .With("metadata", Yaml("{name: web, uid: two, ownerReferences: [{uid: one, controller: true}]}"))
            .With("metadata.namespace", space)
            .With("metadata.labels.app", label);
        var owners = new LiveOwners<string>();
        owners.Remember(new Workload(Kind.Of(owner), owner), "found");
        Assert.Equal(counts ? "found" : null, owners.Of(new Workload(Kind.Pod, pod.ToElement())));
    }
}
