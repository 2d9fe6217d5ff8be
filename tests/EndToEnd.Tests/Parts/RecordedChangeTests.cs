using PolicyGate.Formats.Parsing;
using PolicyGate.Webhook.Reviews;

namespace PolicyGate.EndToEnd.Tests.Parts;

/// <summary>Which of the requests that people made of Kubernetes 1.36 need a grant.</summary>
public class RecordedChangeTests
{
    private readonly World _world = new World().Set(
        "protect",
        "[{namespaces: [rec], actions: [deploy:delete, access:exec], kinds: [Pod, Deployment, ReplicaSet, StatefulSet, "
            + "DaemonSet, Job, CronJob, ReplicationController, Service, Secret, ConfigMap]}]"
    );

    public RecordedChangeTests() => Assert.SkipWhen(RecordedReviews.Folder is null, Repository.NoOutsideData);

    [Fact]
    public void Every_create_does_and_an_autoscaler_scales_its_target() =>
        Assert.All(
            In("creates/"),
            name => Assert.Equal(name.Contains("/hpa-") ? "deploy:scale" : "deploy:create", ActionsOf(name))
        );

    [Fact]
    public void Each_change_needs_the_action_for_what_it_does() =>
        Assert.Equal(
            [
                "attach: access:exec",
                "binding: deploy:update",
                "ephemeralcontainers: access:debug",
                "eviction: deploy:delete",
                "exec: access:exec",
                "hpa-v1-behavior-annotation: deploy:scale",
                "job-resumed: deploy:update",
                "job-template-resources: deploy:update",
                "portforward: access:exec",
                "resize-pod-level: deploy:update",
                "resize: deploy:update",
                "scale-to-zero: deploy:delete",
                "scale-up: deploy:scale",
                "scheduling-gate-removed: deploy:update",
                "server-side-apply: ",
                "status-gains-owner: deploy:delete",
            ],
            In("changes/").Select(name => $"{name["changes/".Length..]}: {ActionsOf(name)}")
        );

    private static IEnumerable<string> In(string folder) =>
        RecordedReviews.Names.Where(name => name.StartsWith(folder, StringComparison.Ordinal));

    private string ActionsOf(string name)
    {
        var review = RecordedReviews.Read(name).With("request.userInfo", Yaml("{username: bob}"));
        var decision = _world.Decide(ReviewReader.Read(review.ToElement(), _world.Snapshot, out _)!);
        Assert.Equal(decision.Actions.IsEmpty ? "allowed" : "no_grant", decision.Verdict());
        return string.Join(' ', decision.Actions.Select(action => action.Verb.Name));
    }
}
