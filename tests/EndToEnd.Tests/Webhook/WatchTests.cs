using System.Net;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.EndToEnd.Tests.Webhook;

public sealed class WatchTests : IAsyncLifetime
{
    private const string Arguments = "--kubeconfig kubeconfig --namespace policygate";

    private static readonly JsonObject Create = WebhookProcess.Review(Deployment());

    private readonly Scratch _scratch = new();
    private readonly StandInApiServer _server = new();
    private readonly World _world = new(DateTimeOffset.UtcNow);
    private readonly JsonObject _grant;

    public WatchTests()
    {
        _server.Lists["trustpolicies"] = [_world.Policy];
        _server.Lists["grants"] = [_world.Grant("user:first"), _grant = _world.Grant()];
        _scratch.Write("kubeconfig", _server.Kubeconfig);
    }

    public async ValueTask InitializeAsync() => await _server.Start();

    public ValueTask DisposeAsync()
    {
        _scratch.Dispose();
        return _server.DisposeAsync();
    }

    [Fact]
    public async Task Until_every_kind_is_listed_it_is_unready_and_admits_nothing()
    {
        _server.Lists["revocationbundles"] = null;
        using var webhook = new WebhookProcess(_scratch, Arguments);
        await webhook.Daemon.Logs("Cannot watch");
        await webhook.Answers("/readyz", HttpStatusCode.ServiceUnavailable);
        Assert.Equal("policy_unavailable", await webhook.Verdict(Create));

        _server.Lists["revocationbundles"] = [_world.Revoke(_grant)];
        await webhook.Answers("/readyz", HttpStatusCode.OK);
        Assert.Equal("revoked", await webhook.Verdict(Create));
    }

    [Fact]
    public async Task What_changed_during_an_expired_or_dropped_watch_is_picked_up()
    {
        using var webhook = await WebhookProcess.StartReady(_scratch, Arguments);
        Assert.Equal("allowed", await webhook.Verdict(Create));

        _server.Lists["grants"] = [];
        _server.Emit("grants", "ERROR", Yaml("{kind: Status, code: 410, message: too old resource version}"));
        await webhook.Settles(Create, "no_grant");

        _server.Lists["grants"] = [_grant];
        _server.Drop("grants");
        await webhook.Settles(Create, "allowed");
        _server.Emit("grants", "DELETED", _grant);
        await webhook.Settles(Create, "no_grant");
    }

    [Fact]
    public async Task Out_of_touch_past_its_bound_it_is_unready_and_honours_no_grant_until_it_has_caught_up()
    {
        using var webhook = await WebhookProcess.StartReady(_scratch, Arguments + " --stale-after 3s");
        _server.Lists["revocationbundles"] = null;
        _server.Drop("revocationbundles");
        await webhook.Answers("/readyz", HttpStatusCode.ServiceUnavailable);
        Assert.Equal("revocation_stale", await webhook.Verdict(Create));
        Assert.Equal("allowed", await webhook.Verdict(WebhookProcess.Review(Deployment(), space: "unprotected")));

        _server.Lists["revocationbundles"] = [];
        await webhook.Answers("/readyz", HttpStatusCode.OK);
        await webhook.Settles(Create, "allowed");
    }

    [Fact]
    public async Task A_bad_trust_policy_keeps_the_last_good_one_while_revocations_still_arrive()
    {
        using var webhook = await WebhookProcess.StartReady(_scratch, Arguments);
        _server.Emit("trustpolicies", "MODIFIED", _world.Policy.With("spec.protect", "nothing"));
        await webhook.Daemon.Logs("last good version stays");
        Assert.Equal("allowed", await webhook.Verdict(Create));

        _server.Emit("revocationbundles", "ADDED", _world.Revoke(_grant));
        await webhook.Settles(Create, "revoked");
        _server.Emit("trustpolicies", "DELETED", _world.Policy);
        await webhook.Settles(Create, "allowed");
    }

    [Fact]
    public async Task A_rule_that_was_edited_into_a_bad_one_denies_what_it_matches_after_a_restart()
    {
        JsonObject Broken(string name, int generation) =>
            PolicyDocument
                .Write("DenyRule", name, Yaml($"{{match: {{namespaces: [{name}]}}, deny: [{{when: '1 +'}}]}}"))
                .With("metadata.generation", generation);
        _server.Lists["denyrules"] = [Broken("edited", 2), Broken("never-good", 1)];
        using var webhook = await WebhookProcess.StartReady(_scratch, Arguments);
        Assert.Equal("rule_denied", await webhook.Verdict(WebhookProcess.Review(Pod(), space: "edited")));
        Assert.Equal("allowed", await webhook.Verdict(WebhookProcess.Review(Pod(), space: "never-good")));
    }

    [Fact]
    public async Task With_no_good_trust_policy_to_keep_it_admits_only_the_repair()
    {
        _server.Lists["trustpolicies"] = [_world.Policy.With("spec.protect", "nothing")];
        using var webhook = new WebhookProcess(_scratch, Arguments);
        await webhook.Daemon.Logs("is unusable");
        await webhook.Answers("/readyz", HttpStatusCode.ServiceUnavailable);
        Assert.Equal("policy_unavailable", await webhook.Verdict(Create));
        Assert.Equal("allowed", await webhook.Verdict(WebhookProcess.Review(_world.Policy)));

        _server.Emit("trustpolicies", "MODIFIED", _world.Policy);
        await webhook.Settles(Create, "allowed");
    }
}
