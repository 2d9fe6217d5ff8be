using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.EndToEnd.Tests.Installing;
using PolicyGate.EndToEnd.Tests.Parts;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Manifests;

namespace PolicyGate.EndToEnd.Tests.Cluster;

/// <summary>Follows the manual's recipes, and sends what each tool would. The tools themselves do not run.</summary>
[Collection(typeof(GatedClusterTests))]
public sealed class RecipeTests(GatedCluster cluster) : IAsyncDisposable
{
    private const string Account = "system:serviceaccount:";
    private const string DryRun = "--dry-run=server";

    private bool _changedPolicy;

    [Fact]
    public async Task Keda_scales_from_zero_keeps_an_autoscaler_and_runs_jobs()
    {
        const string keda = Account + "keda:keda-operator";
        var team = await TeamRunning(Deployment(0));
        (await team.Kubectl(keda, "scale deployment web --replicas 1"))
            .IsDenied("no_grant")
            .Says("docs/controllers.md");

        await List("KEDA");
        (await team.Kubectl(keda, "scale deployment web --replicas 1")).Succeeds();
        (await team.Apply(keda, Autoscaler(100), DryRun)).Succeeds();
        (await team.Apply(keda, Workload("Job"), DryRun)).Succeeds();
        (await team.Apply(keda, Pod(), DryRun)).IsDenied("no_grant");
        await NeedGrants("keda.sh", "ScaledObject", "ScaledJob");
    }

    [Fact]
    public async Task Kueue_resumes_a_job_and_places_a_pod()
    {
        const string kueue = Account + "kueue-system:kueue-controller-manager";
        const string tolerate =
            """patch pod web --type json -p [{"op":"add","path":"/spec/tolerations/-","value":{"key":"spot","operator":"Exists"}}]""";
        const string resume = """patch job web -p {"spec":{"parallelism":1}}""";
        var team = await TeamRunning(Pod(), Workload("Job").With("spec.parallelism", 0));
        (await team.Kubectl(kueue, tolerate)).IsDenied("no_grant");
        (await team.Kubectl(kueue, resume)).IsDenied("no_grant");

        await List("Kueue");
        (await team.Kubectl(kueue, tolerate)).Succeeds();
        (await team.Kubectl(kueue, resume)).Succeeds();
        (await team.Apply(kueue, Deployment(), DryRun)).IsDenied("no_grant");
    }

    [Fact]
    public async Task The_vertical_autoscaler_evicts_where_deleting_is_gated()
    {
        const string updater = Account + "kube-system:vpa-updater";
        var team = await TeamRunning(Pod());
        (await Evict(team, updater)).IsDenied("no_grant");

        await List("The vertical autoscaler");
        (await Evict(team, updater)).Succeeds();
        await NeedGrants("autoscaling.k8s.io", "VerticalPodAutoscaler");
    }

    [Fact]
    public async Task Argo_rollouts_makes_replica_sets_runs_analyses_and_restarts_pods()
    {
        const string argo = Account + "argo-rollouts:argo-rollouts";
        var team = await TeamRunning(Pod());
        (await team.Apply(argo, Workload("ReplicaSet", name: "canary"))).IsDenied("no_grant");

        await List("Argo Rollouts");
        (await team.Apply(argo, Workload("ReplicaSet", name: "canary"))).Succeeds();
        (await team.Kubectl(argo, "scale replicaset canary --replicas 0")).Succeeds();
        (await team.Apply(argo, Workload("Job"), DryRun)).Succeeds();
        (await Evict(team, argo)).Succeeds();
        foreach (var kind in new[] { "Rollout", "Experiment", "AnalysisRun" })
        {
            Assert.Equal(
                "allowed",
                await cluster.Webhook.Verdict(WebhookProcess.Review(Custom("argoproj.io", kind), argo))
            );
        }

        await NeedGrants("argoproj.io", "Rollout", "Experiment", "AnalysisRun", "AnalysisTemplate");
    }

    [Fact]
    public async Task The_grants_admit_cert_managers_solvers_argo_cd_flux_and_a_meshs_init_container()
    {
        const string certManager = Account + "cert-manager:cert-manager";
        (await cluster.Plane.Apply("", Yaml("{apiVersion: v1, kind: Namespace, metadata: {name: shop}}"))).Succeeds();
        var shop = new Team(cluster, "shop");
        await Wait.Until(async () => (await shop.Apply("bob", Pod(), DryRun)).All.Contains("no_grant"));
        Task<Outcome> Solve(string image) =>
            shop.Kubectl(
                certManager,
                $"create -f - {DryRun}",
                Pod(image).With("metadata.name", null).With("metadata.generateName", "cm-acme-http-solver-").ToText()
            );
        const string solver = "quay.io/jetstack/cert-manager-acmesolver:v1.18.0";
        (await Solve(solver))
            .IsDenied("--resource 'k8s://eu/shop/pod/cm-acme-http-solver-*'")
            .Says("docs/controllers.md");

        await IssueGrants();
        (await Solve(solver)).Succeeds();
        (await Solve(WebImage)).IsDenied("bind_violated");
        (await shop.Apply(certManager, Pod(solver), DryRun)).IsDenied("no_grant");
        foreach (
            var tool in new[]
            {
                "argocd:argocd-application-controller",
                "flux-system:kustomize-controller",
                "flux-system:helm-controller",
            }
        )
        {
            (await shop.Apply(Account + tool, Deployment(), $"--server-side {DryRun}")).Succeeds();
            (await shop.Apply(Account + tool, Deployment(image: "nginx"), DryRun))
                .IsDenied("bind_violated")
                .Says("docs/controllers.md");
        }

        await MeshIsWaived(shop);
    }

    [Theory]
    [InlineData("KEDA")]
    [InlineData("The vertical autoscaler")]
    [InlineData("Argo Rollouts")]
    public async Task A_recipes_chart_values_let_the_webhook_read_its_owners(string heading)
    {
        var recipe = new Recipe(heading);
        using var scratch = new Scratch();
        var rendered = await Installed.Helm(
            scratch.Shell,
            $"template policygate {Installed.Chart} -n policygate -s templates/webhook-rbac.yaml --set-json {recipe.Values.Replace(" ", "")}"
        );
        var readable =
            from manifest in ManifestReader.Read("rendered.yaml", rendered.Succeeds().Output)
            from rule in manifest.ToJson().ToElement().At("rules").Items()
            from apiGroup in rule.At("apiGroups").Texts()
            from resource in rule.At("resources").Texts()
            select (apiGroup, resource);
        Assert.All(
            recipe
                .Controllers.ToElement()
                .Items()
                .SelectMany(entry => entry.At("owners").Texts())
                .Select(name => BuiltInKinds.Parse(name)!.Value),
            kind => Assert.Contains((kind.Group, BuiltInKinds.Plural(kind)), readable)
        );
    }

    public async ValueTask DisposeAsync()
    {
        if (!_changedPolicy)
            return;
        (await cluster.Plane.Kubectl("delete grants,denyrules -l recipe")).Succeeds();
        await Use(cluster.World.Policy);
    }

    private static JsonObject Custom(string group, string kind) =>
        Deployment().With("apiVersion", group + "/v1").With("kind", kind);

    private static Task<Outcome> Evict(Team team, string user) =>
        team.Kubectl(
            user,
            $"create --raw /api/v1/namespaces/{team.Name}/pods/web/eviction -f -",
            Yaml("{apiVersion: policy/v1beta1, kind: Eviction, metadata: {name: web}}").ToText()
        );

    /// <summary>Sends the pods of a ReplicaSet as they are after Istio's and Linkerd's injectors.</summary>
    private async Task MeshIsWaived(Team shop)
    {
        const string controller = Requests.ControllerPrefix + "replicaset-controller";
        var rule = Yaml(
            File.ReadAllText(Repository.PathOf("policies/pod-security/baseline/baseline-capabilities.yaml"))
        );
        (
            await cluster.Plane.Apply(
                "",
                rule.WithYaml("spec.match.namespaces", "[shop]").With("metadata.labels.recipe", "mesh")
            )
        ).Succeeds();
        var set = await shop.Apply(
            Account + "flux-system:helm-controller",
            Workload("ReplicaSet").With("spec.replicas", 0),
            "-o json"
        );
        var uid = set.Succeeds().Json.At("metadata").Text("uid");
        JsonObject Injected(string image) =>
            Pod()
                .WithYaml(
                    "metadata.ownerReferences",
                    $"[{{apiVersion: apps/v1, kind: ReplicaSet, name: web, uid: '{uid}', controller: true}}]"
                )
                .WithYaml(
                    "spec.initContainers",
                    $"[{{name: init, image: '{image}', securityContext: {{capabilities: {{add: [NET_ADMIN, NET_RAW]}}}}}}]"
                );
        await Wait.Until(async () =>
            (await shop.Apply(controller, Injected("other"), DryRun)).All.Contains("rule_denied")
        );
        foreach (var image in new[] { "docker.io/istio/proxyv2:1.27.0", "cr.l5d.io/linkerd/proxy-init:v2.4.2" })
            (await shop.Apply(controller, Injected(image), DryRun)).Succeeds().Says("waived");
        (await shop.Kubectl("admin", "delete replicaset web")).Succeeds();
    }

    private async Task IssueGrants()
    {
        using var scratch = new Scratch();
        var script = string.Concat(Recipe.Page.Blocks.Select(block => block.Script));
        (
            await scratch.Shell.Run("bash", ["-euc", $"policygate() {{ \"$0\" \"$@\"; }}\n{script}", Shell.PolicyGate])
        ).Succeeds();
        var written = Directory
            .GetFiles(scratch["policygate-demo-controllers/policy"], "*.yaml")
            .Select(path => Yaml(File.ReadAllText(path)))
            .ToLookup(document => document["kind"].Text());
        await Use(
            cluster
                .World.Policy.With("spec.anchors.1", written["TrustPolicy"].Single()["spec"]!["anchors"]![0])
                .With("spec.anchors.1.name", "recipes")
        );
        await cluster.Publish([.. written["Grant"].Select(grant => grant.With("metadata.labels.recipe", "grant"))]);
    }

    private async Task<Team> TeamRunning(params JsonObject[] objects)
    {
        var team = await cluster.NewTeam("{tier: prod}");
        await team.Grant();
        foreach (var content in objects)
            (await team.Apply("alice", content)).Succeeds();
        return team;
    }

    private async Task NeedGrants(string group, params string[] kinds)
    {
        foreach (var kind in kinds)
            Assert.Equal("no_grant", await cluster.Webhook.Verdict(WebhookProcess.Review(Custom(group, kind), "bob")));
    }

    private Task List(string recipe) =>
        Use(cluster.World.Policy.With("spec.controllers", new Recipe(recipe).Controllers));

    /// <summary>An exempt user marks each changed policy, which shows when the webhook has it.</summary>
    private async Task Use(JsonObject policy)
    {
        _changedPolicy = policy != cluster.World.Policy;
        (
            await cluster.Plane.Apply("", _changedPolicy ? policy.WithYaml("spec.exempt.users", "[recipe]") : policy)
        ).Succeeds();
        await cluster.Webhook.Settles(WebhookProcess.Review(Pod(), "recipe"), _changedPolicy ? "allowed" : "no_grant");
    }
}
