using PolicyGate.Formats.Parsing;
using PolicyGate.Webhook.Reviews;

namespace PolicyGate.EndToEnd.Tests.Parts;

/// <summary>What Kubernetes 1.20 cannot do, on reviews from 1.36.</summary>
public class RecordedControllerTests
{
    private const string Updater = "system:serviceaccount:kube-system:vpa-updater";
    private const string Kueue = "system:serviceaccount:kueue-system:kueue-controller-manager";

    private readonly World _world = new World().Set(
        "protect",
        "[{namespaces: [rec], kinds: [Pod, ResourceClaim, PersistentVolumeClaim], actions: [deploy:delete]}]"
    );

    public RecordedControllerTests() => Assert.SkipWhen(RecordedReviews.Folder is null, Repository.NoOutsideData);

    [Fact]
    public void Kubernetes_controllers_need_no_grant() =>
        Assert.All(
            RecordedReviews.Names.Where(name => name.StartsWith("controllers/", StringComparison.Ordinal)),
            name => Assert.Equal("allowed", Verdict(name))
        );

    [Theory]
    [InlineData("system:kube-scheduler", "allowed")]
    [InlineData("bob", "no_grant")]
    public void The_scheduler_may_make_a_pods_claim(string user, string verdict) =>
        Assert.Equal(verdict, Verdict("controllers/claim-of-pod", user));

    [Theory]
    [InlineData("The vertical autoscaler", Updater, "changes/resize")]
    [InlineData("The vertical autoscaler", Updater, "changes/resize-pod-level")]
    [InlineData("Kueue", Kueue, "changes/scheduling-gate-removed")]
    [InlineData("Kueue", Kueue, "changes/job-resumed")]
    public void A_listed_controller_carries_on_an_admitted_violation_and_adds_none(
        string recipe,
        string user,
        string review
    )
    {
        Assert.Equal("no_grant", Verdict(review, user));
        _world.Set("controllers", new Recipe(recipe).Controllers.ToText());
        _world.Rule("already", "{deny: [{when: 'true'}]}");
        Assert.Equal(("allowed", "no_grant rule_denied"), (Verdict(review, user), Verdict(review, "bob")));
        _world.Rule("new", "{deny: [{when: 'object.spec != oldObject.spec'}]}");
        Assert.Equal("rule_denied", Verdict(review, user));
    }

    [Fact]
    public void A_listed_controller_may_not_add_a_debug_container()
    {
        _world.Set("controllers", new Recipe("The vertical autoscaler").Controllers.ToText());
        Assert.Equal("no_grant", Verdict("changes/ephemeralcontainers", Updater));
    }

    private string Verdict(string name, string? user = null)
    {
        var review = RecordedReviews.Read(name);
        if (user is not null)
            review = review.With("request.userInfo.username", user);
        return _world.Decide(ReviewReader.Read(review.ToElement(), _world.Snapshot, out _)!).Verdict();
    }
}
