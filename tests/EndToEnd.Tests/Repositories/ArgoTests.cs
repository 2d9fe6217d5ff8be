using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Repositories;

public sealed class ArgoTests : RepositoryTest
{
    private const string Here = "repoURL: 'https://git.example/acme/fleet'";

    [Fact]
    public async Task A_chart_takes_its_values_in_Argos_order()
    {
        Chart("web");
        Write("web/root.yaml", "privileged: true\n");
        Write("env/root.yaml", "\nprivileged: true\n");
        void App(string name, string helm) =>
            Write(
                $"apps/{name}.yaml",
                Application(name, $"source:\n  {Here}\n  path: web\n  helm:\n{Indented(helm, 4)}")
            );
        App("file", "valueFiles: [absent.yaml, root.yaml]\nignoreMissingValueFiles: true");
        App("glob", "valueFiles: [/env/*.yaml]\nreleaseName: named");
        App("text", "values: |\n  other: 1\n  privileged: true");
        App("object", "valueFiles: [root.yaml]\nvalues: 'privileged: true'\nvaluesObject: {privileged: false}");
        App("parameter", "valuesObject: {privileged: false}\nparameters: [{name: privileged, value: 'true'}]");
        Write(
            "apps/two.yaml",
            Application(
                "two",
                $"sources:\n  - {{{Here}, path: web, helm: {{valueFiles: [$env/env/root.yaml]}}}}\n  - {{{Here}, ref: env}}"
            )
        );

        var run = await Check(".", 1);
        Assert.Equal(["shop/object-web"], run.Allowed);
        Assert.Equal(
            ["shop/file-web", "shop/named-web", "shop/parameter-web", "shop/text-web", "shop/two-web"],
            run.Denied
        );
        Assert.Equal(
            ["web/root.yaml:1", "env/root.yaml:2", "apps/parameter.yaml:11", "apps/text.yaml:12", "env/root.yaml:2"],
            run.Denied.Select(run.SetBy)
        );
    }

    [Fact]
    public async Task A_kustomization_takes_its_options_and_the_folders_overrides()
    {
        Write(
            "rule.yaml",
            "apiVersion: policygate.dev/v1\nkind: DenyRule\nmetadata: {name: tag}\nspec:\n  match: {kinds: [deployment.apps]}\n  deny: [{when: \"object.spec.template.spec.containers[0].image == 'far.example/web:2' && object.spec.replicas == 3 && object.metadata.labels.team == 'a'\", message: Found.}]\n"
        );
        Write(
            "web/kustomization.yaml",
            "resources: [web.yaml]\nimages: [{name: registry.example/web, newName: far.example/web}]\n"
        );
        Write("web/web.yaml", Workload("web", "false"));
        Write("web/.argocd-source-app.yaml", "kustomize: {images: ['registry.example/web=*:2']}\n");
        Write(
            "app.yaml",
            Application(
                "app",
                $"source:\n  {Here}\n  path: web\n  kustomize:\n    nameSuffix: -x\n    commonLabels: {{team: a}}\n    replicas: [{{name: web, count: '3'}}]\n    patches:\n      - patch: |\n{Indented(Patch("web"), 10)}"
            )
        );
        Assert.Equal(["shop/web-x"], (await Check("app.yaml", 1, "rule.yaml")).Denied);
        Assert.Equal("app.yaml:23", (await Check("app.yaml", 1)).SetBy("shop/web-x"));
    }

    [Fact]
    public async Task A_folder_gives_the_files_that_its_options_pick_and_the_rest_stands_alone()
    {
        foreach (var name in new[] { "flat/a", "flat/below/b", "deep/c", "deep/below/d", "deep/below/e" })
            Write(name + ".yaml", Workload(Path.GetFileName(name)));
        Write("flat/delete.yaml", Workload("delete", metadata: "annotations: {argocd.argoproj.io/hook: PostDelete}"));
        Write(
            "flat/sync.yaml",
            Workload("sync", metadata: "annotations: {argocd.argoproj.io/hook: PreSync, helm.sh/hook: test}")
        );
        Write("flat/more.jsonnet", "{}");
        Write(
            "app.yaml",
            Application(
                "app",
                $"sources:\n  - {{{Here}, path: flat}}\n  - {{{Here}, path: deep, directory: {{recurse: true, exclude: '{{*e.yaml,x}}'}}}}"
            )
        );
        var run = await Check(".", 1);
        Assert.Equal(["default/b", "default/e", "shop/a", "shop/c", "shop/d", "shop/sync"], run.Denied);
        Assert.Equal(["not_followed"], run.Warnings);
    }

    [Fact]
    public async Task What_is_not_followed_is_a_warning_that_fails_only_under_strict()
    {
        Write("web/web.yaml", Workload("web", "false"));
        Write("a.yaml", Application("plugin", $"source: {{{Here}, path: web, plugin: {{name: run}}}}"));
        Write(
            "b.yaml",
            Application("chart", "source: {repoURL: 'https://charts.invalid', chart: web, targetRevision: 1.0.0}")
        );
        Write("c.yaml", Application("absent", "source: {path: absent}"));
        Write("d.yaml", Resource("argoproj.io/v1alpha1", "ApplicationSet", "set", "argocd", "generators: []"));
        var run = await Check(".", 0);
        Assert.Equal(["plugin", "remote_chart", "not_followed", "not_followed"], run.Warnings);
        Assert.Equal("application.argoproj.io/chart in argocd", run.NotJudged[1].Text("resource"));
        await Check(". --strict", 1);
    }

    [Fact]
    public async Task The_projects_service_account_applies_an_app_of_apps()
    {
        var world = new World(DateTimeOffset.UtcNow);
        world.Grant("sa:shop/deployer");
        Write("policy.yaml", world.ToYaml());
        Write("web/web.yaml", Workload("web", "false"));
        Write("apps/Chart.yaml", "apiVersion: v2\nname: apps\nversion: 1.0.0\n");
        Write(
            "apps/templates/web.yaml",
            Application("web", $"project: shop\nsource: {{{Here}, path: '{{{{ \"web\" }}}}'}}")
        );
        Write("root.yaml", Application("root", $"source: {{{Here}, path: apps}}"));
        Assert.Equal(["shop/web"], (await Check(".", 1, "policy.yaml")).Denied);
        Write(
            "project.yaml",
            Resource(
                "argoproj.io/v1alpha1",
                "AppProject",
                "shop",
                "argocd",
                "destinationServiceAccounts:\n  - {server: '*', namespace: other, defaultServiceAccount: no}\n  - {server: 'https://kubernetes.default.svc', namespace: 'sh*', defaultServiceAccount: deployer}"
            )
        );
        Assert.Equal(["shop/web"], (await Check(".", 0, "policy.yaml")).Allowed);
    }

    [Fact]
    public async Task Applications_that_never_end_are_refused()
    {
        Write("grow/Chart.yaml", "apiVersion: v2\nname: grow\nversion: 1.0.0\n");
        Write("grow/templates/next.yaml", Application("'{{ .Release.Name }}x'", $"source: {{{Here}, path: grow}}"));
        (await Check(".", 2)).Outcome.Says("more than 16 deep");
    }
}
