using System.Net;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Webhook;

public sealed class FileWebhookTests : IDisposable
{
    private static readonly JsonObject Create = WebhookProcess.Review(Deployment());

    private readonly Scratch _scratch = new();
    private readonly World _world = new(DateTimeOffset.UtcNow);

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task A_change_is_reloaded_and_a_bad_or_emptied_file_keeps_its_last_good_content()
    {
        using var webhook = await Start();
        Assert.Equal("no_grant", await webhook.Verdict(Create));
        var grant = _world.Grant();
        _scratch.Write("policy/grant.yaml", grant);
        await webhook.Settles(Create, "allowed");

        _scratch.Write("policy/all.yaml", "kind: [");
        await webhook.Daemon.Logs("not valid YAML");
        Assert.Equal("allowed", await webhook.Verdict(Create));
        _scratch.Write("policy/bundle.yaml", _world.Revoke(grant));
        await webhook.Settles(Create, "revoked");

        _scratch.Write("policy/all.yaml", "");
        _scratch.Write("policy/bundle.yaml", _world.Bundle(0, []));
        await webhook.Daemon.Logs("no longer holds the TrustPolicy");
        _scratch.Write("policy/marker.yaml", _world.Grant("user:marker"));
        await webhook.Settles(WebhookProcess.Review(Pod(), "marker"), "allowed");
        Assert.Equal("revoked", await webhook.Verdict(Create));

        File.Delete(_scratch["policy/grant.yaml"]);
        await webhook.Settles(Create, "no_grant");
    }

    [Fact]
    public async Task A_reverted_bundle_outlives_a_restart_with_state_and_is_warned_of_without()
    {
        var grant = _world.Grant();
        var (first, second) = (_world.Bundle(1, []), _world.Bundle(2, [_world.Token(grant)]));
        _world.Documents.RemoveRange(1, 2);
        _scratch.Write("policy/bundle.yaml", second);
        using (var forgetful = await Start())
        using (await Start("--state state"))
        {
            await Wait.Until(() =>
                Directory.Exists(_scratch["state"]) && Directory.GetFiles(_scratch["state"], "*.json").Length == 1
            );
            _scratch.Write("policy/bundle.yaml", first);
            await forgetful.Daemon.Logs($"No policy file revokes token {World.RefOf(grant)}");
        }

        using var restarted = await Start("--state state");
        Assert.Equal("revoked", await restarted.Verdict(Create));
        _scratch.Write("policy/bundle.yaml", _world.Bundle(3, []));
        await restarted.Daemon.Logs($"revocation_lifted: token {World.RefOf(grant)}");
        await restarted.Settles(Create, "allowed");
    }

    [Fact]
    public async Task A_policy_that_is_bad_from_the_start_stops_it()
    {
        TestAuthority.Shared.Issue(_scratch, "tls");
        _scratch.Write("policy.yaml", _world.Policy.With("spec.protekt", 1));
        (await _scratch.Run("webhook --listen 127.0.0.1:0 --tls-cert tls.crt --tls-key tls.key --policy policy.yaml"))
            .Exits(2)
            .Says("did you mean \"protect\"?");
    }

    [Fact]
    public async Task Warn_tells_the_requester_and_audit_only_annotates()
    {
        _world.Set("enforcement", "Warn");
        using var webhook = await Start();
        var warned = await webhook.Send(Create);
        Assert.Equal(("the-uid", true), (warned.Text("uid"), warned.At("allowed").IsTrue()));
        Assert.StartsWith("no_grant: alice has no grant", warned.At("warnings")[0].Text());

        _scratch.Write("policy/all.yaml", _world.Set("enforcement", "Audit").ToYaml());
        await Wait.Until(async () => !(await webhook.Send(Create)).At("warnings").Exists());
        Assert.StartsWith("no_grant", (await webhook.Send(Create)).At("auditAnnotations").Text("findings"));
        Assert.Contains(
            "code=\"no_grant\"",
            await webhook.Http.GetStringAsync("/metrics", TestContext.Current.CancellationToken)
        );
    }

    [Fact]
    public async Task What_is_not_a_whole_review_is_never_allowed()
    {
        _world.Grant();
        using var webhook = await Start();
        string[] bodies =
        [
            "",
            "{",
            "[]",
            "null",
            "{}",
            new string('[', 10_000),
            Create.With("request.uid", null).ToText(),
            Create.With("apiVersion", "v0").ToText(),
        ];
        foreach (var body in bodies)
            Assert.Equal(HttpStatusCode.BadRequest, (await webhook.Post(body)).StatusCode);
        foreach (var field in new[] { "operation", "kind", "object" })
            Assert.Equal("invalid_request", await webhook.Verdict(Create.With("request." + field, null)));

        var deep = Create
            .With("request.object.spec.deep", "DEEP")
            .ToText()
            .Replace("\"DEEP\"", new string('[', 5000) + new string(']', 5000));
        Assert.Contains(
            "invalid_request",
            await (await webhook.Post(deep)).Content.ReadAsStringAsync(TestContext.Current.CancellationToken)
        );

        using var huge = new HttpRequestMessage(HttpMethod.Post, "/validate")
        {
            Content = new ByteArrayContent(new byte[9 << 20]),
            Headers = { ExpectContinue = true },
        };
        Assert.Equal(
            HttpStatusCode.RequestEntityTooLarge,
            (await webhook.Http.SendAsync(huge, TestContext.Current.CancellationToken)).StatusCode
        );
        Assert.Equal("allowed", await webhook.Verdict(Create));
    }

    [Fact]
    public async Task A_requesters_name_stays_text_in_the_denial_and_the_log()
    {
        using var webhook = await Start();
        var message = (await webhook.Send(WebhookProcess.Review(Deployment(), "eve\n\e[2J'; rm x")))
            .At("status")
            .Text("message")!;
        Assert.DoesNotContain('\e', message);
        Assert.Contains(@"--to 'user:eve\u000a\u001b[2J'\''; rm x'", message);
        await webhook.Daemon.Logs("rm x");
        Assert.All(webhook.Daemon.Log.Split('\n'), line => Assert.NotNull(JsonElement.Parse(line).Text("Message")));
    }

    [Fact]
    public async Task Uses_are_counted_in_a_shared_folder_or_not_honoured_at_all()
    {
        _world.Grant(bind: "{maxUses: 5}");
        using var stateless = await Start();
        Assert.Equal("unenforceable_bind", await stateless.Verdict(Create));

        using var one = await Start("--state uses");
        using var other = await Start("--state uses");
        Assert.Equal("allowed", await one.Verdict(Create.With("request.dryRun", true)));
        var verdicts = await Task.WhenAll(
            Enumerable.Range(0, 20).Select(i => (i % 2 == 0 ? one : other).Verdict(Create))
        );
        Assert.Equal([new("allowed", 5), new("uses_exhausted", 15)], verdicts.Order().CountBy(verdict => verdict));

        File.WriteAllText(Directory.GetFiles(_scratch["uses"], "policygate-*").Single(), "damaged");
        Assert.Equal("unenforceable_bind", await one.Verdict(Create));
    }

    [Fact]
    public async Task Subresources_are_read_as_later_servers_send_them()
    {
        _world.Set("controllers", "[{user: c, owners: [rollout.example.org], writes: [pod]}]");
        using var webhook = await Start();
        JsonObject Sub(string name, JsonObject old, JsonObject content) =>
            WebhookProcess
                .Review(content)
                .With("request.operation", "UPDATE")
                .With("request.subResource", name)
                .With("request.oldObject", old);
        var scale = Yaml("{apiVersion: autoscaling/v1, kind: Scale, metadata: {name: web}}");

        Assert.Equal(
            "no_grant",
            await webhook.Verdict(
                Sub("resize", Pod(), Pod().WithYaml("spec.containers.0.resources", "{limits: {cpu: 9}}"))
            )
        );
        Assert.Equal(
            "no_grant",
            await webhook.Verdict(
                Sub("ephemeralcontainers", Pod(), Pod().WithYaml("spec.ephemeralContainers", "[{name: d, image: d}]"))
            )
        );
        Assert.Equal(
            "no_grant",
            await webhook.Verdict(
                Sub("scale", scale, scale.With("spec.replicas", 2))
                    .WithYaml("request.resource", "{group: example.org, resource: rollouts}")
            )
        );
        Assert.Equal("allowed", await webhook.Verdict(Sub("status", Pod(), Pod().With("status.phase", "Running"))));
    }

    [Fact]
    public async Task A_new_certificate_is_served_without_a_restart_and_clients_can_be_made_to_bring_one()
    {
        var (next, clients) = (new TestAuthority(), new TestAuthority());
        _scratch.Write("clients.crt", clients.Pem);
        using var webhook = await Start("--client-ca clients.crt");
        Assert.Equal(HttpStatusCode.Unauthorized, (await webhook.Post(Create.ToText())).StatusCode);

        async Task<bool> Served(HttpClient client)
        {
            try
            {
                using (client)
                {
                    return (
                        await client.PostAsync(
                            new Uri(webhook.Http.BaseAddress!, "validate"),
                            new StringContent(Create.ToText())
                        )
                    ).IsSuccessStatusCode;
                }
            }
            catch (HttpRequestException)
            {
                return false;
            }
        }

        next.Issue(_scratch, "tls");
        await Wait.Until(() => Served(next.Client(clients.Issue())));
        Assert.False(await Served(next.Client(next.Issue())));
    }

    [Fact]
    public async Task On_shutdown_it_goes_unready_and_still_answers()
    {
        using var webhook = await Start("--drain 5m");
        _ = webhook.Daemon.Terminate();
        await webhook.Answers("/readyz", HttpStatusCode.ServiceUnavailable);
        Assert.Equal("no_grant", await webhook.Verdict(Create));
    }

    [Fact]
    public async Task After_the_drain_it_exits_cleanly()
    {
        using var webhook = await Start("--drain 1s");
        Assert.Equal(0, await webhook.Daemon.Terminate());
    }

    private Task<WebhookProcess> Start(string options = "")
    {
        _scratch.Write("policy/all.yaml", _world.ToYaml());
        return WebhookProcess.StartReady(_scratch, $"--policy policy {options}");
    }
}
