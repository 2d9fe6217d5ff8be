using Microsoft.AspNetCore.Http;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Recording;

/// <summary>What <c>revoke --dry-run</c> lists of mallory's, and which cluster it asks.</summary>
public sealed class ImpactCommandTests : IDisposable
{
    private const string Impact =
        "revoke --key root.key --bundle none.yaml --policy policy.yaml --subject user:mallory --dry-run";

    private static readonly JsonObject Evil = Deployment(image: "evil:1").With("metadata.uid", "u1");

    private readonly Scratch _scratch = new();
    private readonly World _world = new(DateTimeOffset.UtcNow);

    public ImpactCommandTests()
    {
        _world.Grant("user:mallory");
        _world.Grant("user:bob");
        _scratch.Write("policy.yaml", _world.ToYaml());
        _scratch.WriteKey("root");
    }

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task An_image_stays_listed_through_a_scale_a_create_and_pruning_until_it_is_replaced()
    {
        const string Check = "--policy policy.yaml -n shop --ledger spool --as";
        _scratch.Write("one.yaml", Deployment(1, "evil:1"));
        _scratch.Write("two.yaml", Deployment(2, "evil:1"));
        _scratch.Write("good.yaml", Deployment(2, "good:1"));
        await _scratch.Ok($"check one.yaml {Check} mallory");
        await _scratch.Ok($"check two.yaml --old one.yaml {Check} bob");
        await _scratch.Ok($"check good.yaml {Check} bob");
        _world.Documents.RemoveAt(0);
        _scratch.Write("policy.yaml", _world.ToYaml());
        (await _scratch.Ok($"{Impact} --ledger spool")).Says("1 object").Says("web in shop  by mallory");
        (await _scratch.Ok("ledger query spool --subject mallory --live")).Says("deployment.apps/web");

        await _scratch.Ok($"check good.yaml --old two.yaml {Check} bob");
        Assert.DoesNotContain("web", (await _scratch.Ok($"{Impact} --ledger spool")).Says("0 objects").All);
        var update = (await _scratch.Ok("ledger query spool --limit 1 -o json")).Json.At("events")[0].Text("eventId");
        (await _scratch.Ok($"ledger show spool {update}")).Says("containers[0].image  evil:1 → good:1");

        _scratch.Write("policy.yaml", _world.Set("cluster", "us").ToYaml());
        (await _scratch.Run($"{Impact} --ledger spool")).Exits(2).Says("spool is the ledger of eu");
        (await _scratch.Ok("report --policy policy.yaml --ledger spool --out r.html")).Says("is the ledger of eu");
    }

    [Fact]
    public async Task A_setting_that_outlasts_new_releases_is_named_until_someone_changes_it()
    {
        const string Command = "spec.template.spec.containers.0.command";
        _scratch.Write("old.yaml", Deployment(image: "web:1"));
        async Task Update(string user, string image, string command)
        {
            _scratch.Write("new.yaml", Deployment(image: image).WithYaml(Command, command));
            await _scratch.Ok($"check new.yaml --old old.yaml --policy policy.yaml -n shop --ledger spool --as {user}");
            _scratch.Write("old.yaml", _scratch.Read("new.yaml"));
        }

        await Update("mallory", "web:1", "[mine]");
        await Update("bob", "web:2", "[mine]");
        await Update("bob", "web:3", "[mine]");
        (await _scratch.Ok($"{Impact} --ledger spool")).Says("kept a setting").Says("web in shop  by mallory");
        await Update("bob", "web:3", "null");
        Assert.DoesNotContain("web", (await _scratch.Ok($"{Impact} --ledger spool")).All);
    }

    [Fact]
    public async Task Only_the_policys_own_cluster_settles_whether_an_allowed_update_was_stored()
    {
        using (var webhook = await WebhookProcess.StartReady(_scratch, "--policy policy.yaml --ledger spool"))
        {
            var release = WebhookProcess
                .Review(Evil.With("spec.template.spec.containers.0.image", "good:1"), "bob")
                .With("request.operation", "UPDATE")
                .With("request.oldObject", Evil);
            Assert.Equal("allowed", await webhook.Verdict(WebhookProcess.Review(Evil, "mallory")));
            Assert.Equal("allowed", await webhook.Verdict(release));
        }

        (await _scratch.Ok($"{Impact} --ledger spool")).Says("1 other object may run it too").Says("web in shop");

        var (port, name, live) = (Ports.Free(), (string?)"eu", Evil);
        await using var server = Loopback.Server(port, context => Answer(context, name, live));
        await server.StartAsync(TestContext.Current.CancellationToken);
        _scratch.Write("config", Kubeconfigs.For($"https://127.0.0.1:{port}", TestAuthority.Shared.Pem, "token"));
        Task<Outcome> Ask(string ledger) => _scratch.Run($"{Impact} --ledger {ledger} --live --kubeconfig config");
        (await Ask("spool")).Succeeds().Says("1 live object").Says("web in shop");
        live = Evil.With("spec.template.spec.containers.0.image", "good:1");
        (await Ask("spool")).Succeeds().Says("0 live objects");

        name = "us";
        foreach (var ledger in new[] { "spool", "cluster:" })
            (await Ask(ledger)).Exits(2).Says("the policy is for the cluster eu");
        foreach (var command in new[] { "report --ledger", "ledger query", "ledger export" })
        {
            (await _scratch.Run($"{command} cluster: --policy policy.yaml --kubeconfig config"))
                .Exits(2)
                .Says("the policy is for the cluster eu");
        }

        name = null;
        (await Ask("spool")).Succeeds().Says("cannot tell whether");
    }

    private static Task Answer(HttpContext context, string? cluster, JsonObject live)
    {
        var answer = context.Request.Path.Value switch
        {
            "/apis/policygate.dev/v1/trustpolicies/default" when cluster is not null => new World()
                .Set("cluster", cluster)
                .Policy,
            "/apis/apps" => Yaml("{versions: [{groupVersion: apps/v1}]}"),
            "/apis/apps/v1" => Yaml("{resources: [{name: deployments, kind: Deployment}]}"),
            "/apis/apps/v1/namespaces/shop/deployments/web" => live,
            { } path when path.EndsWith('s') => Yaml("{items: []}"),
            _ => null,
        };
        context.Response.StatusCode = answer is null ? StatusCodes.Status404NotFound : StatusCodes.Status200OK;
        return context.Response.WriteAsync(answer?.ToText() ?? "{}");
    }
}
