using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Repositories;

public sealed class FluxTests : RepositoryTest
{
    private const string LocalChart =
        "chart: {spec: {chart: ./charts/web, sourceRef: {kind: GitRepository, name: flux-system}}}";

    [Fact]
    public async Task A_kustomization_is_judged_once_with_its_namespace_patches_and_components()
    {
        Write("apps/kustomization.yaml", "resources: [a.yaml, b.yaml, c.yaml]\nnamespace: replaced\nnamePrefix: x-\n");
        Write("apps/a.yaml", Workload("a", "false"));
        Write("apps/b.yaml", Workload("b", "false"));
        Write("apps/c.yaml", Workload("c"));
        Write("parts/kustomization.yaml", "kind: Component\npatches: [{path: root.yaml}]\n");
        Write("parts/root.yaml", Patch("b"));
        Write(
            "clusters/prod.yaml",
            Flux(
                "apps",
                $"path: ./apps\ntargetNamespace: shop\ncomponents: [../parts, ../absent]\nignoreMissingComponents: true\npatches:\n  - patch: |\n{Indented(Patch("a"), 6)}\n  - patch: |\n{Indented(Patch("c", "false"), 6)}"
            )
        );

        var run = await Check(". --strict", 1);
        Assert.Equal(["shop/x-c"], run.Allowed);
        Assert.Equal(["clusters/prod.yaml:20", "parts/root.yaml:9"], run.Denied.Select(run.SetBy));
        Assert.Equal("Kustomization flux-system/apps from clusters/prod.yaml", run.Result("shop/x-a").Text("via"));
    }

    [Fact]
    public async Task A_folder_with_no_kustomization_gives_its_files_as_Flux_lists_them()
    {
        Write("flux/sync.yaml", Flux("all", "path: ./\ntargetNamespace: shop"));
        Write(".sourceignore", "/docs/\n/flux/\n");
        Write(".github/ci.yaml", "on: push\n");
        Write("docs/example.yaml", Workload("example"));
        Write("apps/deep/web.yml", Workload("deep"));
        Write("apps/overlay/kustomization.yaml", "resources: [web.yaml]\nnamePrefix: x-\n");
        Write("apps/overlay/web.yaml", Workload("web"));
        Assert.Equal(["default/example", "shop/deep", "shop/x-web"], (await Check(".", 1)).Denied);
    }

    [Fact]
    public async Task Each_cluster_gets_its_own_variables()
    {
        Write("apps/web.yaml", Workload("${NAME:=web}", "${ROOT:=false}"));
        Write(
            "apps/literal.yaml",
            Workload("literal", "false", "labels: {kustomize.toolkit.fluxcd.io/substitute: disabled, a: '${'}")
        );
        foreach (var (cluster, root) in new[] { ("prod", "true"), ("staging", "false") })
        {
            Write(
                $"clusters/{cluster}/vars.yaml",
                $"apiVersion: v1\nkind: ConfigMap\nmetadata: {{name: vars, namespace: flux-system}}\ndata:\n  NAME: replaced\n  ROOT: '{root}'\n"
            );
            Write(
                $"clusters/{cluster}/apps.yaml",
                Flux(
                    "apps",
                    $"path: ./apps\npostBuild: {{substitute: {{NAME: {cluster}}}, substituteFrom: [{{kind: ConfigMap, name: vars}}]}}"
                )
            );
        }

        var run = await Check(".", 1);
        Assert.Equal(["default/literal", "default/literal", "default/staging"], run.Allowed);
        Assert.Equal("clusters/prod/vars.yaml:6", run.SetBy("default/prod"));
        Assert.Empty(run.Warnings);
    }

    [Fact]
    public async Task A_variable_that_only_the_cluster_has_is_a_warning()
    {
        Write("apps/web.yaml", Workload("web", "${ROOT:=false}"));
        Write(
            "secret.yaml",
            "apiVersion: v1\nkind: Secret\nmetadata: {name: vars, namespace: flux-system}\nstringData: {ROOT: 'ENC[AES256_GCM,data:x]'}\n"
        );
        Write("apps.yaml", Flux("apps", "path: ./apps\npostBuild: {substituteFrom: [{kind: Secret, name: vars}]}"));
        var run = await Check(".", 0);
        Assert.Equal(["default/web"], run.Allowed);
        Assert.Equal(["unknown_values"], run.Warnings);
        run.Outcome.Says("ROOT may be set by Secret vars");
    }

    [Fact]
    public async Task A_release_takes_its_values_in_Fluxs_order()
    {
        Chart("charts/web");
        Write("apps/root.yaml", "# Not for long.\nprivileged: true\n");
        Write(
            "apps/references.yaml",
            "nameReference: [{kind: ConfigMap, version: v1, fieldSpecs: [{path: spec/valuesFrom/name, kind: HelmRelease}]}]\n"
        );
        Write(
            "apps/kustomization.yaml",
            "resources: [releases.yaml]\nnamespace: shop\nconfigurations: [references.yaml]\nconfigMapGenerator: [{name: root, files: [values.yaml=root.yaml], literals: [flag=true]}]\n"
        );
        Write(
            "apps/releases.yaml",
            string.Join(
                "---\n",
                Release("inline", $"{LocalChart}\ntargetNamespace: far\nvalues:\n  privileged: true"),
                Release("from", $"{LocalChart}\nvaluesFrom: [{{kind: ConfigMap, name: root}}]"),
                Release(
                    "over",
                    $"{LocalChart}\nreleaseName: named\nvaluesFrom: [{{kind: ConfigMap, name: root}}]\nvalues: {{privileged: false}}"
                ),
                Release(
                    "path",
                    $"{LocalChart}\nvaluesFrom: [{{kind: ConfigMap, name: root, valuesKey: flag, targetPath: privileged}}]\nvalues: {{privileged: false}}"
                ),
                Release("secret", $"{LocalChart}\nvaluesFrom: [{{kind: Secret, name: absent}}]")
            )
        );

        var run = await Check(".", 1);
        Assert.Equal(["far/far-inline-web", "shop/from-web", "shop/path-web"], run.Denied);
        Assert.Equal(["shop/named-web", "shop/secret-web"], run.Allowed);
        Assert.Equal(["apps/releases.yaml:8", "apps/root.yaml:2"], run.Denied.Take(2).Select(run.SetBy));
        Assert.Equal("HelmRelease shop/from from apps", run.Result("shop/from-web").Text("via"));
        Assert.Equal(["unknown_values"], run.Warnings);
    }

    [Fact]
    public async Task A_releases_files_of_values_replace_the_charts_own_and_its_post_renderers_apply()
    {
        Chart("charts/web", values: "privileged: false\nsafe: true\n");
        Write("charts/web/templates/guarded.yaml", Workload("{{ .Release.Name }}-guarded", "{{ not .Values.safe }}"));
        Write("charts/web/prod.yaml", "privileged: false\n");
        Write(
            "files.yaml",
            Release("files", LocalChart.Replace("sourceRef", "valuesFiles: [charts/web/prod.yaml], sourceRef"))
        );
        Write(
            "patched.yaml",
            Release(
                "patched",
                $"{LocalChart}\npostRenderers:\n  - kustomize:\n      patches:\n        - patch: |\n{Indented(Patch("patched-web"), 12)}"
            )
        );
        var run = await Check(".", 1);
        Assert.Equal(["shop/files-guarded", "shop/patched-web"], run.Denied);
        Assert.Equal("patched.yaml:18", run.SetBy("shop/patched-web"));
        Assert.Equal("charts/web/templates/web.yaml", Checked.FileOf(run.Result("shop/patched-web")));
    }

    [Fact]
    public async Task A_chart_that_needs_values_which_only_the_cluster_has_is_a_warning()
    {
        Chart("charts/web", values: "privileged: false\nimage: web\n");
        Write(
            "charts/web/templates/web.yaml",
            Workload("web").Replace("registry.example/web:1", "{{ .Values.image }}")
        );
        Write(
            "release.yaml",
            Release(
                "web",
                $"{LocalChart}\nvalues: {{image: ''}}\nvaluesFrom: [{{kind: Secret, name: image, targetPath: image}}]"
            )
        );
        Assert.Equal(["unknown_values", "not_rendered"], (await Check(".", 0)).Warnings);
        Assert.Equal(["default/web"], (await Check(". --set image=other", 1)).Denied);
    }

    [Fact]
    public async Task A_charts_tests_are_judged_for_a_release_that_runs_them()
    {
        Chart("charts/web");
        Write(
            "charts/web/templates/test.yaml",
            Workload("{{ .Release.Name }}", metadata: "annotations: {helm.sh/hook: test}", kind: "Job")
        );
        Write("tested.yaml", Release("tested", $"{LocalChart}\ntest: {{enable: true}}"));
        Write("untested.yaml", Release("untested", LocalChart));
        Assert.Equal(["shop/tested"], (await Check(".", 1)).Denied);
    }

    [Fact]
    public async Task The_service_account_that_it_names_applies_it_unless_someone_is_named()
    {
        var world = new World(DateTimeOffset.UtcNow);
        world.Grant("sa:flux-system/shop");
        Write("policy.yaml", world.ToYaml());
        foreach (var name in new[] { "shop", "other" })
        {
            Write($"{name}/web.yaml", Workload(name, "false"));
            Write(
                $"flux/{name}.yaml",
                Flux(name, $"path: ./{name}\ntargetNamespace: shop\nserviceAccountName: {name}")
            );
        }

        Assert.Equal(["shop/shop"], (await Check("flux", 1, "policy.yaml")).Allowed);
        Assert.Equal(["shop/shop"], (await Check("flux --default-as bob", 1, "policy.yaml")).Allowed);
        Assert.Empty((await Check("flux --as bob", 1, "policy.yaml")).Allowed);
    }

    [Fact]
    public async Task A_path_of_another_repository_is_not_taken_for_this_ones()
    {
        static string Source(string name, string spec) =>
            Resource("source.toolkit.fluxcd.io/v1", "GitRepository", name, "flux-system", spec);
        await Run("git", "init --quiet");
        await Run("git", "remote add origin git@git.example:acme/fleet.git");
        Write("apps/web.yaml", Workload("web", "false"));
        foreach (
            var (name, spec) in new[]
            {
                ("own", "url: ssh://git@git.example:22/Acme/fleet"),
                ("pinned", "url: https://git.example/acme/fleet\nref: {tag: v1}"),
                ("other", "url: https://robot:hunter2@git.example/acme/web"),
            }
        )
        {
            Write(
                $"flux/{name}.yaml",
                Source(name, spec)
                    + "---\n"
                    + Flux(name, $"path: ./apps\ntargetNamespace: {name}", $"{{kind: GitRepository, name: {name}}}")
            );
        }

        Write("flux/oci.yaml", Flux("oci", "path: ./apps", "{kind: OCIRepository, name: far}"));
        var run = await Check(".", 0);
        Assert.Equal(["own/web", "pinned/web"], run.Allowed);
        Assert.Equal(["remote_source", "remote_source", "remote_source"], run.Warnings);
        Assert.DoesNotContain("hunter2", run.Outcome.All);
        Assert.Contains("other/web", (await Check(". --repository git.example/acme/web", 0)).Allowed);
    }

    [Fact]
    public async Task A_generated_artifact_is_put_together_from_the_repository()
    {
        Write("apps/base/kustomization.yaml", "resources: [web.yaml]\n");
        Write("apps/base/web.yaml", Workload("web", "false"));
        Write("apps/prod/kustomization.yaml", "resources: [../common]\npatches: [{path: root.yaml}]\n");
        Write("apps/prod/root.yaml", Patch("web"));
        Write(
            "flux.yaml",
            Flux("apps", "path: ./prod\ntargetNamespace: shop", "{kind: ExternalArtifact, name: apps}")
                + "---\n"
                + Resource(
                    "source.extensions.fluxcd.io/v1beta1",
                    "ArtifactGenerator",
                    "all",
                    "flux-system",
                    "sources: [{alias: git, kind: GitRepository, name: flux-system}]\nartifacts:\n  - name: apps\n    copy: [{from: '@git/apps/base/**', to: '@artifact/common/'}, {from: '@git/apps/prod/', to: '@artifact/'}]"
                )
        );
        var run = await Check(".", 1);
        Assert.Equal("apps/base/web.yaml", Assert.Single(run.Results).Text("file"));
        Assert.Equal("apps/prod/root.yaml:9", run.SetBy("shop/web"));
    }

    [Fact]
    public async Task A_folder_that_deploys_itself_is_judged_once()
    {
        Write("clusters/prod/flux-system/kustomization.yaml", "resources: [sync.yaml]\n");
        Write("clusters/prod/flux-system/sync.yaml", Flux("flux-system", "path: ./clusters/prod"));
        Write("clusters/prod/own.yaml", Workload("own"));
        Write("clusters/prod/apps.yaml", Flux("apps", "path: ./apps"));
        Write("apps/web.yaml", Workload("web"));
        Write("apps/back.yaml", Flux("back", "path: ./ring"));
        Write("ring/apps.yaml", Flux("apps", "path: ./apps"));
        Assert.Equal(["default/own", "default/web"], (await Check(".", 1)).Denied);
    }

    [Fact]
    public async Task A_resource_that_many_ways_lead_to_is_followed_once_for_each_cluster()
    {
        for (var level = 0; level < 6; level++)
        {
            Write(
                $"{level}/all.yaml",
                string.Join("---\n", "abc".Select(name => Flux($"{name}{level}", $"path: ./{level + 1}")))
            );
        }

        Write("6/last.yaml", Flux("last", "path: ./apps"));
        Write(
            "0/far.yaml",
            Flux("far", "path: ./6") + "---\n" + Flux("further", "path: ./6\nkubeConfig: {secretRef: {name: other}}")
        );
        Write("0/kustomization.yaml", "resources: [all.yaml, far.yaml]\n");
        Write("apps/web.yaml", Workload("web"));
        Assert.Equal(["default/web", "default/web"], (await Check(".", 1)).Denied);
    }

    [Fact]
    public async Task A_path_outside_the_repository_is_refused()
    {
        Elsewhere.Write("outside/web.yaml", Workload("web"));
        Link("link", Elsewhere["outside"]);
        Write("flux/link.yaml", Flux("link", "path: ./link"));
        Write("flux/up.yaml", Flux("up", $"path: {Path.GetRelativePath(Files["."], Elsewhere["outside"])}"));
        var run = await Check("flux", 2);
        Assert.Empty(run.Results);
        Assert.Equal(
            2,
            run.NotJudged.Count(each =>
                each.Text("message")!.EndsWith("is outside the repository", StringComparison.Ordinal)
            )
        );
    }
}
