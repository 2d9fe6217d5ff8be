using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.EndToEnd.Tests.Installing;

/// <summary>Kubernetes' real controllers, against the operator's registration and the chart's RBAC.</summary>
[Collection(typeof(InstalledClusterTests))]
public sealed class LockOutTests(InstalledCluster cluster) : IAsyncDisposable
{
    private readonly List<string> _made = [];
    private string _space = "";

    private Installed Gate => cluster.Gate;

    private ControlPlane Plane => Gate.Plane;

    [Fact]
    public async Task With_the_webhook_down_the_api_server_restores_its_bindings_and_starts()
    {
        const string builtIn = "clusterrolebinding system:controller:ttl-controller";
        Assert.SkipUnless(Plane is LocalControlPlane, "This restarts a local API server.");
        await Gate.LabelWithName("kube-public");
        await Add(
            Yaml(File.ReadAllText(Repository.PathOf("policies/best-practices/no-cluster-admin.yaml"))),
            "Registered"
        );
        var binding = Yaml(
            "{apiVersion: rbac.authorization.k8s.io/v1, metadata: {name: mine}, roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: cluster-admin}}"
        );
        var labelled = binding.With("metadata.labels.kubernetes|io/bootstrapping", "rbac-defaults");
        Task<Outcome> Bind(JsonObject content, string kind) =>
            Plane.Apply("--as bob -n shop --dry-run=server", content.With("kind", kind));
        await Wait.Until(async () => (await Bind(binding, "ClusterRoleBinding")).All.Contains("rule_denied"));
        await Wait.Until(async () => (await Bind(labelled, "ClusterRoleBinding")).All.Contains("rule_denied"));

        (await Plane.Kubectl($"delete {builtIn}")).Succeeds();
        (await Plane.Kubectl("-n kube-public delete rolebinding system:controller:bootstrap-signer")).Succeeds();
        Gate.StopWebhook();
        try
        {
            await ((LocalControlPlane)Plane).RestartApiServer();
            Assert.True((await Gate.Get(builtIn)).Exists());
            Assert.True((await Gate.Get("-n kube-public rolebinding system:controller:bootstrap-signer")).Exists());
            (await Bind(binding, "ClusterRoleBinding")).Exits(1).Says("failed calling webhook");
            (await Bind(labelled, "RoleBinding")).Exits(1).Says("failed calling webhook");
        }
        finally
        {
            await Gate.StartWebhook();
        }
    }

    [Fact]
    public async Task Where_secrets_are_protected_tokens_are_filled_in_and_cleaned_up()
    {
        const string cleaner = Requests.ControllerPrefix + "legacy-service-account-token-cleaner";
        var protect =
            "{namespaces: [team-tokens], kinds: [Secret, ServiceAccount, ConfigMap], actions: [deploy:delete]}";
        await cluster.Apply(cluster.World.Policy.WithYaml("spec.protect.1", protect), "Registered");
        try
        {
            await Gate.Webhook!.Settles(
                WebhookProcess.Review(Yaml("{apiVersion: v1, kind: Secret}"), "bob", "team-tokens"),
                "no_grant"
            );
            await Enter("team-tokens");
            var token = Yaml(
                    "{apiVersion: v1, kind: Secret, metadata: {name: robot}, type: kubernetes.io/service-account-token}"
                )
                .With("metadata.annotations.kubernetes|io/service-account|name", "default");
            (await Plane.Apply($"--as bob -n {_space}", token)).IsDenied("no_grant");
            (await Apply(token)).Succeeds();
            await Wait.Until(async () => (await Gate.Get($"-n {_space} secret robot")).At("data").At("token").Exists());

            (
                await Plane.Kubectl($"-n {_space} create rolebinding cleaner --clusterrole edit --user {cleaner}")
            ).Succeeds();
            (await Kubectl("create secret generic plain")).Succeeds();
            (await Plane.Kubectl($"-n {_space} delete secret plain --as {cleaner}")).IsDenied("no_grant");
            (await Plane.Kubectl($"-n {_space} delete secret robot --as {cleaner}")).Succeeds();
        }
        finally
        {
            await cluster.Apply(cluster.World.Policy, "Registered");
        }
    }

    [Fact]
    public async Task Groups_and_prefixes_are_exempt()
    {
        await Enter("team-exempt-a");
        var exempt =
            "{namespaces: [team-free, 'team-exempt-*', '-'], users: ['car*'], groups: ['system:authenticate*']}";
        (await Plane.Apply("--dry-run=server", cluster.World.Policy.WithYaml("spec.exempt", exempt)))
            .Succeeds()
            .Says("doubtful_exemption");
        await cluster.Apply(
            cluster.World.Policy.WithYaml("spec.exempt", exempt.Replace("system:authenticate", "ops:")),
            "Registered"
        );
        try
        {
            await cluster.Verdict("carol", "allowed");
            (await cluster.Deploy("bob", _space)).Succeeds();
            (await cluster.Deploy("bob --as-group ops:eu")).Succeeds();
            (await cluster.Deploy("bob --as-group ops")).IsDenied("no_grant");
        }
        finally
        {
            await cluster.Apply(cluster.World.Policy, "Registered");
            await cluster.Verdict("bob", "no_grant");
        }
    }

    [Fact]
    public async Task A_workload_with_an_injected_sidecar_needs_one_waiver_and_then_keeps_its_pods()
    {
        await Enter("team-mesh");
        await using var injector = await SidecarInjector.Start(Plane, _space);
        (await Apply(Deployment(name: "early"))).Succeeds();
        await PodOf("early");
        await DenyPrivileged();
        await Wait.Until(async () => await Records() == 1, () => Gate.Operator.Log);
        await IsReplaced("early");

        (await Apply(Deployment())).Succeeds();
        await IsRefused("web", $"--resource k8s://eu/{_space}/deployment.apps/web --image {SidecarInjector.Image}");
        var waiver = cluster.World.Waiver(
            $"{{rules: [{_space}], purpose: mesh, images: ['{SidecarInjector.Image}']}}",
            resource: $"k8s://eu/{_space}"
        );
        await Add(waiver, "Authorises");
        await PodOf("web");

        (await Plane.Kubectl($"delete grant {waiver["metadata"]!["name"]}")).Succeeds();
        await Gate.StartWebhook();
        await IsReplaced("web");
        (await Apply(Deployment(name: "late"))).Succeeds();
        await IsRefused("late", "rule_denied");
        (await Apply(Deployment(image: "registry.example/shop/web:2"))).Succeeds();
        await IsRefused("web", "rule_denied");
        await IsReplaced("web");

        (await Kubectl("delete deployments,replicasets --all")).Succeeds();
        await Gate.StopOperators();
        await Gate.StartOperator();
        await Wait.Until(async () => await Records() == 0, () => Gate.Operator.Log);
    }

    [Fact]
    public async Task A_stateful_set_in_a_partitioned_rollout_replaces_its_old_pods()
    {
        await Enter("team-canary");
        static JsonObject Partitioned(JsonObject set) =>
            set.With("spec.updateStrategy.rollingUpdate.partition", 1).With("spec.podManagementPolicy", "Parallel");
        (await Apply(Partitioned(Privileged("StatefulSet")))).Succeeds();
        await PodOf("web");
        await DenyPrivileged();
        (await Apply(Partitioned(Workload("StatefulSet")))).Succeeds();
        await Wait.Until(async () =>
            (await Gate.Get($"-n {_space} statefulset web")).At("status").At("observedGeneration").Whole() == 2
        );
        await IsReplaced("web");
        Assert.Equal("agent:1", (await PodOf("web")).At("spec").At("containers")[0].Text("image"));

        var forged = Yaml("{apiVersion: apps/v1, kind: ControllerRevision, metadata: {name: forged}, revision: 9}")
            .With("data.spec.template", Privileged()["spec"]!["template"]);
        (await Apply(forged)).IsDenied("rule_denied");
        (await Kubectl("delete statefulset web")).Succeeds();
    }

    public async ValueTask DisposeAsync()
    {
        if (_made.Count > 0)
            (await Plane.Kubectl($"delete --ignore-not-found {string.Join(' ', _made)}")).Succeeds();
    }

    private Task<Outcome> Kubectl(string line) => Plane.Kubectl($"--as alice -n {_space} {line}");

    private Task<Outcome> Apply(JsonObject content) => Plane.Apply($"--as alice -n {_space}", content);

    private Task<JsonElement> Add(JsonObject document, string reason)
    {
        _made.Add($"{document["kind"]}/{document["metadata"]!["name"]}");
        return cluster.Apply(document, reason);
    }

    /// <summary>Makes a namespace in which alice may deploy.</summary>
    private async Task Enter(string space)
    {
        _space = space;
        (await Plane.Kubectl($"create namespace {space}")).Succeeds();
        await Gate.LabelWithName(space);
        await cluster.Apply(cluster.World.Grant(resource: $"k8s://eu/{space}"), "Authorises");
        await Wait.Until(async () => (await Plane.Apply($"--as alice -n {space} --dry-run=server", Pod())).Exit == 0);
    }

    private async Task DenyPrivileged()
    {
        await Add(
            PolicyDocument.Write("DenyRule", _space, Yaml(NoPrivileged).WithYaml("match.namespaces", $"[{_space}]")),
            "Registered"
        );
        await Gate.Webhook!.Settles(WebhookProcess.Review(Privileged("Pod"), space: _space), "rule_denied");
    }

    private async Task<int> Records() =>
        (await Gate.Get($"-n {Installed.Space} configmaps -l policygate.dev/state=injections"))
            .At("items")
            .Items()
            .Count();

    private async Task<JsonElement> PodOf(string app)
    {
        JsonElement pod = default;
        await Wait.Until(
            async () =>
                (
                    pod = (await Gate.Get($"-n {_space} pods -l app={app}")).At("items").Items().FirstOrDefault()
                ).Exists(),
            () => Gate.Webhook!.Daemon.Log
        );
        return pod;
    }

    private async Task IsReplaced(string app)
    {
        var before = (await PodOf(app)).At("metadata");
        (await Kubectl($"delete pod {before.Text("name")}")).Succeeds();
        Assert.NotEqual(before.Text("uid"), (await PodOf(app)).At("metadata").Text("uid"));
    }

    private Task IsRefused(string app, string text) =>
        Wait.Until(async () =>
            (await Gate.Get($"-n {_space} replicasets -l app={app}"))
                .At("items")
                .Items()
                .SelectMany(set => set.At("status").At("conditions").Items())
                .Any(condition => condition.Text("message")?.Contains(text) == true)
        );
}
