using PolicyGate.Engine.Health;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Engine.Tests.Health;

public class CheckTests
{
    private const string Denial =
        "POST /x: admission webhook \"gate.policygate.dev\" denied the request: pod/p in shop\n  ";

    private readonly World _world = new();

    [Theory]
    [InlineData(null, "Admitted")]
    [InlineData(Denial + "no_grant: bob has no grant", "Denied")]
    [InlineData(Denial + "rule_denied (privileged, container c): no", "Denied")]
    [InlineData(Denial + "policy_unavailable: try again", "Unready")]
    [InlineData("Internal error occurred: failed calling webhook \"gate.policygate.dev\": refused", "Unanswered")]
    [InlineData("Internal error occurred: failed calling webhook \"other.example\": refused", "NotSent")]
    [InlineData("admission webhook \"other.example\" denied the request: a\n b", "NotSent")]
    [InlineData(
        "consents.policygate.dev is forbidden: User \"bob\" cannot create in API group \"policygate.dev\"",
        "NotSent"
    )]
    public void Only_our_own_denial_proves_that_we_answer(string? refusal, string outcome) =>
        Assert.Equal(outcome, ProbeResult.Of(refusal).Outcome.ToString());

    [Fact]
    public void A_probe_is_denied_even_to_the_holder_of_a_grant_and_the_policys_own_denial_stands()
    {
        _world.Grant();
        Assert.Equal([Codes.Probe], Probe.Deny(_world.Create()).Findings.Select(finding => finding.Code));
        Assert.Equal([Codes.NoGrant], Probe.Deny(_world.Create(user: "bob")).Findings.Select(finding => finding.Code));
    }

    [Theory]
    [InlineData("{spec: {replicas: 0}}", "Denied", "scale deployment policygate-webhook")]
    [InlineData("{spec: {replicas: 2}, status: {}}", "Denied", "describe pods")]
    [InlineData("{spec: {replicas: 2}, status: {readyReplicas: 2}}", "Admitted", "firewall")]
    [InlineData("{spec: {replicas: 2}, status: {readyReplicas: 2}}", "Unready", "its log")]
    [InlineData(null, "Admitted", "helm upgrade")]
    public void A_missing_webhook_gets_the_remedy_for_its_cause(string? deployment, string outcome, string remedy)
    {
        var check = WebhookCheck.Of(
            new(Enum.Parse<ProbeOutcome>(outcome)),
            Yaml("webhooks: [{clientConfig: {service: {}}}]").ToElement(),
            deployment is null ? default : Yaml(deployment).ToElement(),
            "policygate"
        );
        Assert.Equal((CheckStatus.Fault, "NoWebhook"), (check.Status, check.Reason));
        Assert.Contains(remedy, check.Remedy);
    }

    [Theory]
    [InlineData(0, 7, "refused", false, "SpoolFilling")]
    [InlineData(0, 0, "the disk is full", false, "SpoolFilling")]
    [InlineData(0, 7, null, false, "Draining")]
    [InlineData(0, 7, "no room", true, "ReceiptsLost")]
    [InlineData(6, 7, "refused", false, "ReceiptsLost")]
    [InlineData(6, 0, "the disk is full", false, "Draining")]
    public void A_report_means_filling_while_its_enforcer_runs_and_loss_once_it_has_gone(
        int minutesAgo,
        long unshipped,
        string? problem,
        bool hasStopped,
        string reason
    )
    {
        var report = new SpoolReport("pod", _world.Now.AddMinutes(-minutesAgo), unshipped, problem, hasStopped);
        Assert.Equal(report, SpoolReport.Read(report.ToText()));
        var reports = new Dictionary<string, SpoolReport> { ["map"] = report };
        Assert.Equal(reason, SpoolCheck.Of(reports, new Dictionary<string, string>(), _world.Now, "policygate").Reason);
    }

    [Fact]
    public void An_owner_must_be_readable_only_once_a_rule_judges_its_children()
    {
        _world.Set("controllers", "[{user: runner, owners: [rollout.argoproj.io], writes: [ReplicaSet]}]");
        NeededAccess Need() =>
            AccessCheck.Needs(_world.Snapshot, hasPeers: false).Single(need => need.Kind.Group == "argoproj.io");
        Assert.True(Need().IfScalable);
        _world.Rule("any", "deny: [{when: 'false', message: never}]");
        Assert.False(Need().IfScalable);
        Assert.Equal(
            "add {apiGroups: [\"argoproj.io\"], resources: [rollouts]} to the chart's webhook.readable",
            AccessCheck.Of([(Need(), "rollouts")], "policygate").Remedy
        );
    }

    [Theory]
    [InlineData(false, null, "Fresh")]
    [InlineData(true, null, "RevocationStale")]
    [InlineData(false, -1, "RevocationStale")]
    [InlineData(true, -1, "RevocationStale")]
    [InlineData(true, 30, "GoingStale")]
    [InlineData(true, 90, "Fresh")]
    public void A_bundle_is_stale_once_it_expires_or_if_it_is_required_and_missing(
        bool required,
        int? minutesLeft,
        string reason
    )
    {
        _world.Policy = _world.Policy.With("spec.revocation.0.required", required);
        if (minutesLeft is { } minutes)
        {
            _world.Bundle(
                1,
                [],
                edit: bundle => bundle.With("expiresAt", Timestamp.Format(_world.Now.AddHours(2).AddMinutes(minutes)))
            );
        }

        Assert.Equal(reason, RevocationCheck.Of(_world.Snapshot, _world.Now.AddHours(2)).Single().Reason);
    }

    [Theory]
    [InlineData("DenyRule", "Invalid", "Fault")]
    [InlineData("RevocationBundle", "FetchFailed", "Fault")]
    [InlineData("RevocationBundle", "Superseded", "Ok")]
    [InlineData("Grant", "BadSignature", "Advice")]
    [InlineData("Grant", "Expired", "Ok")]
    public void A_resource_that_should_protect_and_does_not_is_a_fault(string kind, string reason, string status)
    {
        var item = Yaml($"status: {{conditions: [{{type: Ready, status: 'False', reason: {reason}}}]}}").ToElement();
        Assert.Equal(
            status,
            ResourceCheck.Of([(DocumentTypes.All.Single(type => type.Kind == kind), item)]).Single().Status.ToString()
        );
    }
}
