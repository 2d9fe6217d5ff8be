using System.Xml.Linq;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.EndToEnd.Tests.Cluster;

/// <summary><c>check --cluster</c>, on a cluster without PolicyGate. Each test has namespaces of its own.</summary>
public sealed class ClusterCheckTests(ClusterCheckTests.BareCluster cluster)
    : IClassFixture<ClusterCheckTests.BareCluster>,
        IDisposable
{
    private const string Baseline = "--policy builtin:pod-security/baseline";

    private readonly Scratch _scratch = new();

    private ControlPlane Plane => cluster.Plane;

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task A_workload_is_reported_once_and_a_pod_for_what_is_its_own()
    {
        await Create("owners", Web("bad", hostPid: true), Web("good", hostPid: false));
        await Wait.Until(async () => (await Plane.Get("pods -n owners")).At("items").GetArrayLength() == 4);
        var owner = await Plane.Get("deployment bad -n owners");
        var forged = HostPod("forged")
            .With("metadata.labels.app", "bad")
            .With(
                "metadata.ownerReferences",
                new JsonArray(
                    Yaml("{apiVersion: apps/v1, kind: Deployment, name: bad, controller: true}")
                        .With("uid", owner.At("metadata").Text("uid"))
                )
            );
        (await Plane.Apply("-n owners", forged)).Succeeds();
        var changed = (await Plane.Get("pods -n owners -l app=good")).At("items")[0].At("metadata").Text("name");
        (await Plane.Kubectl($"set image pod/{changed} app=nginx:latest -n owners")).Succeeds();

        var run = await Check($"-n owners {Baseline} --policy builtin:best-practices/pinned-images -o json");
        Assert.Equal(
            [
                "owners/deployment.apps/bad baseline-host-namespaces",
                "owners/deployment.apps/good",
                "owners/pod/forged baseline-host-namespaces",
                $"owners/pod/{changed} pinned-images",
            ],
            Verdicts(run.Exits(1))
        );
    }

    [Fact]
    public async Task Rules_see_real_labels_any_kind_and_every_page()
    {
        var maps = Enumerable
            .Range(0, 510)
            .Select(index => Yaml($"{{apiVersion: v1, kind: ConfigMap, metadata: {{name: m{index}}}}}"));
        await Create("labelled", [.. maps]);
        await Create("unlabelled", maps.Last());
        (await Plane.Kubectl("label namespace labelled tier=prod")).Succeeds();
        Rule(
            "{kinds: [ConfigMap], namespaceSelector: {matchLabels: {tier: prod}}}",
            "object.metadata.name in ['m99', 'm509']"
        );
        var verdicts = Verdicts((await Check("--policy rule.yaml -o json")).Exits(1));
        Assert.Equal(
            ["labelled/configmap/m509 own", "labelled/configmap/m99 own"],
            verdicts.Where(verdict => verdict.EndsWith(" own", StringComparison.Ordinal))
        );
    }

    [Fact]
    public async Task A_rule_that_only_warns_fails_only_a_strict_run()
    {
        await Create("warned", HostPod("web"));
        Rule("{kinds: [Pod]}", "true", "enforcement: Warn,");
        (await Check("-n warned --policy rule.yaml")).Succeeds().Says("warning rule_denied");
        _scratch.Write(".policygate.yaml", "{policy: rule.yaml, strict: true, namespace: default, paths: gone}");
        (await Check("")).Exits(1).Says("pod/web in warned");
    }

    [Fact]
    public async Task A_secrets_data_is_never_printed()
    {
        await Create("hidden", Yaml("{apiVersion: v1, kind: Secret, metadata: {name: key}, data: {word: c2VzYW1l}}"));
        _scratch.Write(
            "rule.yaml",
            """
            {apiVersion: policygate.dev/v1, kind: DenyRule, metadata: {name: own},
             spec: {match: {kinds: [Secret]}, deny: [
              {when: has(object.data.word), message: Bad., messageExpression: object.data.word},
              {when: "int(object.data.word) > 0", message: Worse.}]}}
            """
        );
        var run = (await Check("-n hidden --policy rule.yaml -o json")).Exits(1).Says("hidden/secret/key");
        Assert.DoesNotContain("c2VzYW1l", run.All);
    }

    [Fact]
    public async Task A_native_policy_for_every_resource_is_applied_to_all_but_secrets()
    {
        await Create("native", HostPod("web"), Yaml("{apiVersion: v1, kind: Secret, metadata: {name: web}}"));
        _scratch.Write(
            "native.yaml",
            """
            {apiVersion: admissionregistration.k8s.io/v1, kind: ValidatingAdmissionPolicy, metadata: {name: names},
             spec: {matchConstraints: {resourceRules: [
                {apiGroups: ['*'], apiVersions: ['*'], operations: [CREATE], resources: ['*']}]},
              validations: [{expression: "object.metadata.name != 'web'"}]}}
            ---
            {apiVersion: admissionregistration.k8s.io/v1, kind: ValidatingAdmissionPolicyBinding,
             metadata: {name: names}, spec: {policyName: names, validationActions: [Deny]}}
            """
        );
        var run = (await Check("-n native --policy native.yaml -o json")).Exits(1).Says("Secrets are read only");
        Assert.Equal(["native/pod/web names"], Verdicts(run).Where(verdict => verdict.Contains("/web")));
    }

    [Fact]
    public async Task A_rule_that_reads_the_requester_is_named_unless_one_is_given()
    {
        const string Policy = "--policy builtin:best-practices/no-cluster-admin";
        (await Check(Policy)).Succeeds().Says("no-cluster-admin is left out");
        (await Check($"{Policy} --as alice"))
            .Exits(1)
            .Says("denied  clusterrolebinding.rbac.authorization.k8s.io/cluster-admin");
    }

    [Fact]
    public async Task The_view_role_is_enough_and_what_it_hides_is_named()
    {
        await Create("viewed", HostPod("web"));
        var viewer = await Viewer("viewed", "clusterrolebinding");
        var run = (await Check($"{Baseline} -o json", viewer)).Exits(1).Says("viewed/pod/web");
        Assert.Empty(run.Json.At("notJudged").Items());

        Rule("{kinds: [Secret, ConfigMap]}", "false");
        var hidden = (await Check("--policy rule.yaml --strict -o json", viewer)).Exits(1).Json.At("notJudged").Items();
        Assert.Equal([("secret", "unreadable")], hidden.Select(each => (each.Text("resource"), each.Text("reason"))));
    }

    [Fact]
    public async Task A_user_of_one_namespace_gets_its_verdicts()
    {
        await Create("mine", HostPod("web"));
        var viewer = await Viewer("mine", "rolebinding");
        Assert.Equal("", (await Check($"{Baseline} -n mine", viewer)).Exits(1).Says("pod/web in mine").Error);
        (await Check(Baseline, viewer)).Exits(1).Says("pod/web in mine").Says("only in mine");
        (await Check($"{Baseline} -n default", viewer)).Exits(2).Says("forbidden").Says("no object could be listed");
    }

    [Fact]
    public async Task An_unavailable_api_group_is_named_and_the_rest_is_judged()
    {
        var service = Yaml(
            """
            {apiVersion: apiregistration.k8s.io/v1, kind: APIService, metadata: {name: v1.down.example.org}, spec: {
              group: down.example.org, version: v1, groupPriorityMinimum: 100, versionPriority: 1,
              insecureSkipTLSVerify: true, service: {namespace: partly, name: missing}}}
            """
        );
        await Create("partly", HostPod("web"), service);
        Rule("{kinds: [Pod, widget.down.example.org]}", "true");
        await Wait.Until(async () => (await Plane.Kubectl("get --raw /apis")).Output.Contains("down.example.org"));
        var run = await Check("-n partly --policy rule.yaml");
        (await Plane.Kubectl("delete apiservice v1.down.example.org")).Succeeds();
        run.Exits(1).Says("pod/web in partly").Says("down.example.org: the API group's kinds cannot be listed");
    }

    [Fact]
    public async Task No_format_makes_up_a_file_or_a_line()
    {
        await Create("formats", Yaml("{apiVersion: v1, kind: LimitRange, metadata: {name: web}}"));
        Rule("{kinds: [LimitRange, ClusterRole]}", "true");
        async Task<Outcome> As(string format) =>
            (await Check($"-n formats --policy rule.yaml --show-not-judged -o {format}")).Exits(1).Says("clusterrole");

        Assert.StartsWith("denied  limitrange/web in formats\n", (await As("text")).Output);
        Assert.DoesNotContain("physicalLocation", (await As("sarif")).Says("formats/limitrange/web").Output);
        Assert.DoesNotMatch("file=|line=", (await As("github")).Says("::error").Output);
        Assert.DoesNotMatch("file=|line=|:0", XDocument.Parse((await As("junit")).Says("<failure").Output).ToString());
    }

    [Theory]
    [InlineData("-n missing", "has no namespace missing")]
    [InlineData("deploy", "not both")]
    [InlineData("--ledger receipts", "--ledger is for files")]
    public async Task A_mistake_exits_2(string options, string message) =>
        (await Check($"{Baseline} {options}")).Exits(2).Says(message);

    [Fact]
    public async Task An_unreachable_cluster_exits_2()
    {
        var closed = Kubeconfigs.For($"https://127.0.0.1:{Ports.Free()}", TestAuthority.Shared.Pem, "token");
        var run = await Check(Baseline, _scratch.Write("closed.yaml", closed));
        Assert.Equal("", run.Exits(2).Says("cannot reach the API server").Output);
    }

    private static JsonObject HostPod(string name) =>
        Yaml("{apiVersion: v1, kind: Pod, spec: {hostPID: true, containers: [{name: app, image: 'nginx:1'}]}}")
            .With("metadata.name", name);

    private static JsonObject Web(string name, bool hostPid) =>
        Yaml("{apiVersion: apps/v1, kind: Deployment, spec: {replicas: 2}}")
            .With("metadata.name", name)
            .With("spec.selector.matchLabels.app", name)
            .With("spec.template.metadata.labels.app", name)
            .With("spec.template.spec", HostPod(name).With("spec.hostPID", hostPid)["spec"]!.DeepClone());

    /// <summary>Each result, with the rules of its findings.</summary>
    private static List<string> Verdicts(Outcome run) =>
        [
            .. from result in run.Json.At("results").Items()
            let rules = result.At("findings").Items().Select(finding => " " + finding.Text("rule"))
            select result.Text("resource")!["k8s://-/".Length..] + string.Concat(rules),
        ];

    private void Rule(string match, string when, string more = "") =>
        _scratch.Write(
            "rule.yaml",
            $$$"""
            {apiVersion: policygate.dev/v1, kind: DenyRule, metadata: {name: own},
             spec: { {{{more}}} match: {{{match}}}, deny: [{when: "{{{when}}}", message: Bad.}]}}
            """
        );

    private async Task Create(string space, params JsonObject[] objects)
    {
        (await Plane.Kubectl($"create namespace {space}")).Succeeds();
        await Wait.Until(async () => (await Plane.Get($"serviceaccount default -n {space}")).Exists());
        (await Plane.Kubectl($"create -f - -n {space}", YamlWriter.Write(objects))).Succeeds();
    }

    /// <summary>The kubeconfig of a namespace's default account, bound to the view role.</summary>
    private async Task<string> Viewer(string space, string binding)
    {
        var create = $"create {binding} {space} -n {space} --clusterrole view --serviceaccount {space}:default";
        (await Plane.Kubectl(create)).Succeeds();
        var issued = await Plane.Kubectl(
            $"create --raw /api/v1/namespaces/{space}/serviceaccounts/default/token -f -",
            """{"apiVersion": "authentication.k8s.io/v1", "kind": "TokenRequest", "spec": {}}"""
        );
        var config = (await Plane.Kubectl("config view --raw --minify -o json")).Json.ToNode()!.AsObject()
            .With("users.0.user", new JsonObject { ["token"] = issued.Succeeds().Json.At("status").Text("token") })
            .With("contexts.0.context.namespace", space);
        var file = _scratch.Write("viewer.yaml", config);
        await Wait.Until(async () => (await Plane.Kubectl($"get pods --kubeconfig {file}")).Exit == 0);
        return file;
    }

    private Task<Outcome> Check(string options, string? kubeconfig = null) =>
        _scratch.Run($"check --cluster --kubeconfig {kubeconfig ?? Plane.Kubeconfig} {options}");

    public sealed class BareCluster : IAsyncLifetime
    {
        private ControlPlane? _plane;

        internal ControlPlane Plane
        {
            get
            {
                Assert.SkipWhen(_plane is null, ControlPlane.Missing);
                return _plane;
            }
        }

        public async ValueTask InitializeAsync() => _plane = await ControlPlane.Start();

        public ValueTask DisposeAsync() => _plane?.DisposeAsync() ?? ValueTask.CompletedTask;
    }
}
