using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Ci;

/// <summary>The Action on charts, overlays and GitOps resources, and what it shows of those not judged.</summary>
public sealed class WholeRepositoryTests : IDisposable
{
    private const string Baseline = "policy: 'builtin:pod-security/baseline', sarif-file: out.sarif";
    private const string PrivilegedPod = """
        apiVersion: v1
        kind: Pod
        metadata:
          name: root
        spec: {hostPID: true, containers: [{name: app, image: app}]}
        """;

    private readonly Job _job = new();

    public WholeRepositoryTests() =>
        Assert.SkipUnless(Programs.Have("helm", "kubectl"), "These tests need helm and kubectl.");

    private JsonElement Sarif => JsonElement.Parse(_job.Workspace.Read("out.sarif"));

    public void Dispose() => _job.Dispose();

    [Fact]
    public async Task A_broken_chart_fails_the_step_after_the_other_verdicts_are_published()
    {
        Chart("chart", "{{ fail \"no ``` luck\" }}");
        _job.Workspace.Write("web.yaml", Privileged());
        var step = (await _job.Uses($"{{{Baseline}, fail-on: never}}")).Ends(2, "error");

        Assert.Equal("1", step.Outputs["denied"]);
        Assert.Matches("^::error file=chart.*title=Not judged%3A error::.*luck", step.Commands[0]);
        Assert.StartsWith("::error file=web.yaml,", step.Commands[1]);
        Assert.Matches("(?s)^## PolicyGate: could not decide.*### Errors\n\n```text\nchart[^`]*luck", step.Summary);
        Assert.Equal("not_judged/error", Sarif.At("runs")[0].At("results")[0].Text("ruleId"));
    }

    [Fact]
    public async Task What_was_not_judged_is_named_with_its_reason_everywhere()
    {
        _job.Workspace.Write("renovate.json", "{}");
        _job.Workspace.Write("legacy/web.yaml", Privileged());
        _job.Workspace.Write("app.yaml", Application("https://git.example/other/repository"));
        var step = (await _job.Uses($"{{{Baseline}, exclude: legacy, fail-on: warning}}")).Ends(1, "allowed");

        Assert.Equal(("3", "1"), (step.Outputs["not-judged"], step.Outputs["warnings"]));
        Assert.Matches("^::warning file=app.yaml,.*title=Not judged%3A remote_source::", step.Commands[0]);
        Assert.Matches("^::notice title=Not judged%3A 2 items::", step.Commands[1]);
        Assert.Contains("excluded: legacy", step.Commands[1]);
        Assert.Contains("| `remote_source` **warning** | `app.yaml:", step.Summary);
        Assert.Contains("| `other_tool` | `renovate.json` |", step.Summary);

        var run = Sarif.At("runs")[0];
        Assert.Equal("not_judged/remote_source", Assert.Single(run.At("results").Items()).Text("ruleId"));
        var notes = run.At("invocations")[0].At("toolExecutionNotifications").Items();
        Assert.Equal(
            ["not_judged/excluded", "not_judged/other_tool"],
            notes.Select(note => note.At("descriptor").Text("id")).Order()
        );
        Assert.True(SarifSchema.Accepts(Sarif));
    }

    [Fact]
    public async Task A_run_that_finds_no_object_fails_and_says_what_it_passed_over()
    {
        _job.Workspace.Write("renovate.json", "{}");
        var step = (await _job.Uses($"{{{Baseline}}}")).Ends(2, "error");
        step.Log.Says("other_tool: renovate.json").Says("there is no Kubernetes object");
        Assert.DoesNotContain("PolicyGate: allowed", step.Summary);
    }

    [Fact]
    public async Task A_finding_names_its_overlay_and_points_at_the_patch()
    {
        _job.Workspace.Write("base/web.yaml", Deployment());
        _job.Workspace.Write("base/kustomization.yaml", "resources: [web.yaml]");
        _job.Workspace.Write("prod/kustomization.yaml", "{resources: [../base], patches: [{path: patch.yaml}]}");
        _job.Workspace.Write(
            "prod/patch.yaml",
            "apiVersion: apps/v1\nkind: Deployment\nmetadata: {name: web}\nspec: {template: {spec: {hostPID: true}}}\n"
        );
        var step = (await _job.Uses($"{{{Baseline}}}")).Ends(1, "denied");

        Assert.Matches("^::error file=prod/patch.yaml,line=4,title=.* via .*prod::", step.Commands[0]);
        Assert.Matches(@"\| \*\*denied\*\* \| `.* via .*prod` \| `prod/patch.yaml:4` \|", step.Summary);
        var result = Assert.Single(Sarif.At("runs")[0].At("results").Items());
        string? FileOf(string list) => result.At(list)[0].At("physicalLocation").At("artifactLocation").Text("uri");
        Assert.Equal(("prod/patch.yaml", "base/web.yaml"), (FileOf("locations"), FileOf("relatedLocations")));
        Assert.Contains("prod", result.At("properties").Text("via"));
        Assert.True(SarifSchema.Accepts(Sarif));
    }

    [Fact]
    public async Task Many_findings_are_counted_by_rule_and_folded_over_containers()
    {
        var containers = Enumerable
            .Range(0, 12)
            .Select(number => $"{{name: c{number}, image: x, securityContext: {{privileged: true}}}}");
        _job.Workspace.Write(
            "pod.yaml",
            $"{{apiVersion: v1, kind: Pod, metadata: {{name: p}}, spec: {{containers: [{string.Join(", ", containers)}]}}}}"
        );
        var step = (await _job.Uses($"{{{Baseline}}}")).Ends(1, "denied");
        Assert.Contains("containers c0, c1, ", Assert.Single(step.Commands));
        Assert.Matches(@"(?s)### Findings by rule.*privileged\S*` \| error \| 12 \| 1 \|", step.Summary);
    }

    [Fact]
    public async Task A_globs_match_that_its_kustomization_leaves_out_is_denied_or_named()
    {
        _job.Workspace.Write("apps/web.yaml", Deployment());
        _job.Workspace.Write("apps/kustomization.yaml", "resources: [web.yaml]");
        _job.Workspace.Write("apps/stray/root.yaml", Privileged(name: "root"));
        Chart("apps/chart", PrivilegedPod);
        var step = await _job.Uses($"{{{Baseline}, manifests: 'apps/**/*.yaml'}}");
        Assert.All(
            ["apps/stray/root.yaml", "apps/chart"],
            path => Assert.Contains(step.Commands, command => command.Contains($" file={path}"))
        );
    }

    [Fact]
    public async Task A_pull_request_cannot_hide_a_committed_file_by_ignoring_it()
    {
        _job.Workspace.Write("web.yaml", Deployment());
        _job.Workspace.Write("root.yaml", Privileged(name: "root"));
        await _job.Commit();
        _job.Workspace.Write(".gitignore", "root.yaml\n");
        (await _job.Uses($"{{{Baseline}, policy-ref: main}}")).Ends(1, "denied");
    }

    [Fact]
    public async Task A_checkout_with_no_remote_is_taken_for_the_workflows_repository()
    {
        _job.Shell = _job.Shell.With("GITHUB_SERVER_URL", "https://git.example");
        _job.Workspace.Write("app.yaml", Application("https://git.example/acme/shop.git"));
        _job.Workspace.Write("web/web.yaml", Privileged());
        await _job.Commit();
        (await _job.Uses($"{{{Baseline}, manifests: app.yaml}}")).Ends(1, "denied");

        await _job.Git("remote add origin https://git.example/acme/other");
        (await _job.Uses($"{{{Baseline}, manifests: app.yaml}}")).Ends(0, "allowed").Log.Says("remote_source");
    }

    [Theory]
    [InlineData("eq .Values.mode \"root\"", "helm-set: \"other=1\\nmode=root\"")]
    [InlineData("eq .Capabilities.KubeVersion.Minor \"99\"", "kube-version: 1.99.0")]
    [InlineData(".Capabilities.APIVersions.Has \"acme.example/v1\"", "api-versions: acme.example/v1")]
    [InlineData(".Release.IsUpgrade", "is-upgrade: true")]
    public async Task The_inputs_for_rendering_reach_Helm(string condition, string with)
    {
        Chart("chart", $"{{{{ if {condition} }}}}\n{PrivilegedPod}\n{{{{ end }}}}");
        _job.Workspace.Write("chart/values.yaml", "mode: plain");
        _job.Workspace.Write("chart/templates/web.yaml", Deployment());
        (await _job.Uses($"{{{Baseline}}}")).Ends(0, "allowed");
        (await _job.Uses($"{{{Baseline}, {with}}}")).Ends(1, "denied");
    }

    [Fact]
    public async Task The_inputs_for_rendering_reach_Kustomize()
    {
        Chart("prod/charts/app", PrivilegedPod);
        _job.Workspace.Write("prod/charts/app/values.yaml", "{}");
        _job.Workspace.Write("web.yaml", Deployment());
        _job.Workspace.Write("prod/kustomization.yaml", "{resources: [../web.yaml], helmCharts: [{name: app}]}");

        Task<Step> With(string input) => _job.Uses($"{{{Baseline}, manifests: prod, {input}}}");
        Assert.Equal("1", (await With("enable-helm: true, fetch-charts: true")).Ends(1, "denied").Outputs["allowed"]);
        Assert.Equal("0", (await With("enable-helm: false")).Outputs["denied"]);
        (await With("load-restrictor: LoadRestrictionsRootOnly")).Ends(2, "error").Log.Says("web.yaml");
    }

    [Theory]
    [InlineData("")]
    [InlineData("manifests: app")]
    public async Task A_chart_whose_dependencies_are_not_committed_is_compared_with_its_earlier_state(string with)
    {
        _job.Workspace.Write("policy/trust.yaml", new World().ToYaml());
        _job.Workspace.Write("lib/Chart.yaml", "{apiVersion: v2, name: lib, version: 1.0.0, type: library}");
        _job.Workspace.Write(
            "app/Chart.yaml",
            "{apiVersion: v2, name: app, version: 1.0.0, dependencies: [{name: lib, version: 1.0.0, repository: 'file://../lib'}]}"
        );
        _job.Workspace.Write("app/templates/pod.yaml", PrivilegedPod.Replace("name: root", "name: {{ .Values.pod }}"));
        _job.Workspace.Write(".gitignore", "*.tgz\n");
        var helm = _job.Shell.With("HELM_REPOSITORY_CONFIG", _job.Workspace["no-repositories"]);
        (await helm.Run(Programs.Find("helm")!, ["dependency", "update", "--skip-refresh", "app"])).Succeeds();
        await _job.Commit();

        var step = await _job.Uses($"{{policy: policy, namespace: shop, base-ref: main, helm-set: pod=web, {with}}}");
        step.Ends(0, "allowed").Log.Says("starts nothing new");
        Assert.DoesNotContain("base-ref", step.Log.All);
    }

    private static string Application(string repository) =>
        $$"""
            apiVersion: argoproj.io/v1alpha1
            kind: Application
            metadata: {name: web}
            spec:
              source: {repoURL: "{{repository}}", path: web}
              destination: {namespace: shop}
            """;

    private void Chart(string folder, string template)
    {
        _job.Workspace.Write($"{folder}/Chart.yaml", "{apiVersion: v2, name: app, version: 1.0.0}");
        _job.Workspace.Write($"{folder}/templates/pod.yaml", template);
    }
}
