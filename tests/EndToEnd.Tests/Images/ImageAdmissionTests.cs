using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.EndToEnd.Tests.Installing;
using PolicyGate.Fixtures.Images;
using PolicyGate.Formats.Signatures;

namespace PolicyGate.EndToEnd.Tests.Images;

/// <summary>The installed chart, on a cluster of its own because an ImagePolicy applies to every namespace.</summary>
public sealed class ImageAdmissionTests(InstalledCluster cluster, SharedShop running)
    : IClassFixture<InstalledCluster>,
        IClassFixture<SharedShop>
{
    private Installed Gate => cluster.Gate;

    private ImageShop Shop => running.Shop;

    [Fact]
    public async Task Revoking_the_signer_denies_the_next_deploy_of_an_image_that_is_already_cached()
    {
        using var registry = await LocalRegistry.Start(Shop.Folder);
        var image = registry.Serving(await Shop.Signed(by: Shop.Theirs));
        var policy = Shop.Policy(registry, "revocable")
            .With("spec.authorities.1", new JsonObject { ["key"] = Shop.Theirs.PublicKey });
        await Enforce(policy, registry);
        (await Deploy("first", image)).Succeeds();

        registry.Stop();
        (await Deploy("second", image)).Succeeds();
        await cluster.Apply(
            cluster.World.Bundle(1, [cluster.World.Entry("key", VerifyingKey.Parse(Shop.Theirs.PublicKey)!.Id)]),
            "InForce"
        );
        await Gate.Webhook!.Settles(WebhookProcess.Review(Pod(image), space: "scanned"), "revoked");
        (await Deploy("third", image)).IsDenied("revoked");
        (await Gate.Plane.Kubectl("-n scanned scale deployment first --replicas 0")).Succeeds();
    }

    [Fact]
    public async Task An_admitted_workload_replaces_its_pods_with_the_registry_down_and_nothing_cached()
    {
        using var registry = await LocalRegistry.Start(Shop.Folder);
        await Enforce(Shop.Policy(registry, "outage"), registry);
        async Task<string> Pods() => (await Gate.Plane.Kubectl("-n scanned get pods -l app=lasting -o name")).Output;
        (await Deploy("lasting", registry.Serving(running.Signed))).Succeeds();
        await Wait.Until(async () => await Pods() != "");

        registry.Stop();
        await Gate.StartWebhook();
        await Wait.Until(async () =>
            (await Deploy("newcomer", registry.Serving(running.Signed))).All.Contains("could not be reached")
        );
        var before = await Pods();
        (await Gate.Plane.Kubectl("-n scanned delete pods -l app=lasting")).Succeeds();
        await Wait.Until(
            async () => await Pods() is { Length: > 0 } after && after != before,
            () => Gate.Webhook!.Daemon.Log
        );
    }

    [Fact]
    public async Task The_operator_stores_a_tuf_root_for_the_webhook_and_its_scan_finds_what_ran_before()
    {
        using var registry = await LocalRegistry.Start(Shop.Folder);
        using var tuf = new LocalTuf();
        var (sigstore, image) = (new LocalSigstore(), await registry.PushImage());
        await registry.AttachBundle(image, sigstore.Bundle(image));
        (await Deploy("older", await registry.PushImage())).Succeeds();

        var source = new JsonObject().With("tuf.mirror", tuf.Mirror).With("tuf.root", tuf.Root);
        var policy = sigstore.Trusted(Shop.Policy(registry, "keyless")).With("spec.trustedRoot", source);
        await cluster.Apply(policy, "RootUnavailable");
        tuf.Publish(1, sigstore.TrustedRoot);
        await Gate.Reaches(policy, "Registered");
        await Wait.Until(async () => (await Deploy("keyless", image)).Exit == 0, () => Gate.Webhook!.Daemon.Log);
        await Wait.Until(
            async () => (await Gate.FromOperator("metrics"))!.Contains("rule=\"keyless\"} 1"),
            () => Gate.Operator.Log
        );

        (await Gate.Plane.Kubectl("delete imagepolicy keyless")).Succeeds();
        await Wait.Until(async () =>
            !(await Gate.Plane.Kubectl($"-n {Installed.Space} get configmaps -o name")).Output.Contains(
                "policygate-root-"
            )
        );
    }

    [Fact]
    public async Task Secrets_are_read_only_as_far_as_the_charts_values_allow()
    {
        await Enforce(Shop.Policy(Shop.Locked, "private"), Shop.Locked);
        var login = Gate.Plane.Scratch.Write("login.json", Shop.Locked.Login());
        foreach (var space in new[] { "scanned", Installed.Space })
        {
            (
                await Gate.Plane.Kubectl(
                    $"-n {space} create secret generic login --type kubernetes.io/dockerconfigjson --from-file .dockerconfigjson={login}"
                )
            ).Succeeds();
        }

        (
            await Gate.Plane.Apply(
                "-n scanned",
                Yaml(
                    "{apiVersion: v1, kind: ServiceAccount, metadata: {name: puller}, imagePullSecrets: [{name: login}]}"
                )
            )
        ).Succeeds();
        var pod = Pod(Shop.Locked.Serving(running.Signed));
        async Task<string[]> Verdicts(string values, string flags)
        {
            (
                await Installed.Helm(
                    Gate.Plane.Shell,
                    $"upgrade policygate {Installed.Chart} -n {Installed.Space} {Gate.Values} --set {values}"
                )
            ).Succeeds();
            using var webhook = await WebhookProcess.StartReady(
                Gate.Plane.Scratch,
                $"--kubeconfig webhook.yaml --namespace {Installed.Space} {flags}"
            );
            JsonObject[] pods =
            [
                pod,
                pod.WithYaml("spec.imagePullSecrets", "[{name: gone}, {name: login}]"),
                pod.With("spec.serviceAccountName", "puller"),
            ];
            return await Task.WhenAll(
                pods.Select(each => webhook.Verdict(WebhookProcess.Review(each, space: "scanned")))
            );
        }

        Assert.All(
            await Verdicts("registries.readPullSecrets=false", "--pull-secrets"),
            verdict => Assert.Equal("image_unverifiable", verdict)
        );
        Assert.Equal(
            ["image_unverifiable", "allowed", "allowed"],
            await Verdicts("registries.readPullSecrets=true", "--pull-secrets")
        );
        Assert.All(
            await Verdicts("registries.secret=login", "--registry-secret login"),
            verdict => Assert.Equal("allowed", verdict)
        );
    }

    private Task<Outcome> Deploy(string name, string image, string options = "") =>
        Gate.Plane.Apply($"-n scanned {options}", Deployment(image: image, name: name));

    private async Task Enforce(JsonObject policy, LocalRegistry registry)
    {
        await cluster.Apply(policy, "Registered");
        await Wait.Until(async () =>
            (await Deploy("probe", $"{registry.Host}/shop/web:1", "--dry-run=server")).All.Contains(
                "image_unverifiable"
            )
        );
    }
}
