using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Repositories;

public sealed class KustomizeTests : RepositoryTest
{
    public KustomizeTests()
    {
        Write("base/kustomization.yaml", "resources: [web.yaml]\n");
        Write("base/web.yaml", Workload("web", "false"));
    }

    [Fact]
    public async Task A_finding_names_its_overlay_and_what_set_the_field()
    {
        void Overlay(string name, string more) =>
            Write($"{name}/kustomization.yaml", $"resources: [../base]\nnamespace: {name}\n{more}");
        const string Pointer = "/spec/template/spec/containers/0/securityContext";
        Overlay("dev", "");
        Overlay("file", "patches: [{path: patch.yaml}]\n");
        Write("file/patch.yaml", Patch("web"));
        Overlay("inline", "patches:\n  - patch: |\n" + Indented(Patch("web"), 6));
        Overlay(
            "json",
            $"patches:\n  - target: {{kind: Deployment, name: w.*}}\n    patch: |\n      - op: replace\n        path: {Pointer}\n        value: {{privileged: true}}\n"
        );
        Overlay("component", "components: [../parts/root]\nnamePrefix: x-\n");
        Write(
            "parts/root/kustomization.yaml",
            "apiVersion: kustomize.config.k8s.io/v1alpha1\nkind: Component\npatches: [{path: root.yaml}]\n"
        );
        Write("parts/root/root.yaml", Patch("web"));

        var run = await Check(".", 1);
        Assert.Equal(["dev/web"], run.Allowed);
        Assert.Equal(
            ("base/web.yaml", "file"),
            (run.Result("file/web").Text("file"), run.Result("file/web").Text("via"))
        );
        Assert.Equal(
            [
                "file/patch.yaml:9",
                "inline/kustomization.yaml:13",
                "json/kustomization.yaml:8",
                "parts/root/root.yaml:9",
            ],
            new[] { "file/web", "inline/web", "json/web", "component/x-web" }.Select(run.SetBy)
        );
        Assert.Equal("patch", run.ReasonFor("file/patch.yaml"));
    }

    [Fact]
    public async Task Nothing_below_a_kustomization_is_dropped_in_silence()
    {
        Write("kustomization.yaml", "resources: [base, two.yaml]\npatches: [{path: delete.yaml}]\n");
        Write("two.yaml", Workload("kept", "false") + "---\n" + Workload("deleted"));
        Write("delete.yaml", "apiVersion: apps/v1\nkind: Deployment\nmetadata: {name: deleted}\n$patch: delete\n");
        Write("base/unlisted.yaml", Workload("unlisted"));
        Write("nested/kustomization.yaml", "resources: [web.yaml]\n");
        Write("nested/web.yaml", Workload("nested"));
        Write("examples/web.yaml", Workload("example"));
        Write("examples/half.yaml", Patch("web"));
        Write("unused/kustomization.yaml", "kind: Component\nresources: [web.yaml]\n");
        Write("unused/web.yaml", Workload("unused"));

        var run = await Check(".", 1);
        Assert.Equal(["default/example", "default/nested"], run.Denied);
        Assert.Equal(
            ["not_rendered", "not_included", "not_included", "component"],
            new[] { "two.yaml", "base/unlisted.yaml", "examples/half.yaml", "unused/web.yaml" }.Select(run.ReasonFor)
        );
        Assert.Equal(["not_included", "not_included"], run.Warnings);
    }

    [Fact]
    public async Task An_overlay_may_read_any_file_of_the_repository_and_no_other()
    {
        Write("shared/web.yaml", Workload("shared"));
        Write("shared/app.env", "A=b\n");
        Write(
            "prod/kustomization.yaml",
            "resources: [../shared/web.yaml]\nconfigMapGenerator: [{name: c, envs: [../shared/app.env]}]\n"
        );
        Assert.Equal(["default/shared"], (await Check("prod", 1)).Denied);
        (await Check("prod --load-restrictor LoadRestrictionsRootOnly", 2)).Outcome.Says("is not in or below");

        var outside = Elsewhere.Write("app.env", "A=b\n");
        Link("prod/link.env", outside);
        foreach (var field in new[] { $"envs: [{outside}]", "envs: [link.env]", $"Files: [k={outside}]" })
        {
            Write(
                "prod/kustomization.yaml",
                $"resources: [../shared/web.yaml]\nconfigMapGenerator: [{{name: c, {field}}}]\n"
            );
            (await Check("prod", 2)).Outcome.Says("prod/kustomization.yaml:2").Says("is outside the repository");
        }

        await Check("prod --load-restrictor LoadRestrictionsNone", 1);
        Write(".policygate.yaml", "load-restrictor: LoadRestrictionsNone\n");
        (await Check("prod", 2)).Outcome.Says("is outside the repository");
    }

    [Fact]
    public async Task A_bases_charts_are_rendered_without_writing_to_the_repository()
    {
        Chart("base/charts/cart");
        Write("base/root.yaml", "# Not for long.\nprivileged: true\n");
        Write(
            "base/kustomization.yaml",
            "helmCharts:\n  - {name: cart, releaseName: a, valuesFile: root.yaml}\n  - {name: cart, releaseName: b}\n  - {name: far, repo: 'https://charts.invalid', version: 1.0.0}\n"
        );
        Write("prod/kustomization.yaml", "resources: [../base]\nnamespace: shop\n");
        var before = Directory.GetFileSystemEntries(Files["."], "*", SearchOption.AllDirectories);

        var run = await Check("prod --enable-helm", 1);
        Assert.Equal(["shop/b-cart"], run.Allowed);
        Assert.Equal("base/charts/cart/templates/web.yaml", run.Result("shop/a-cart").Text("file"));
        Assert.Equal("base/root.yaml:2", run.SetBy("shop/a-cart"));
        Assert.Equal(["remote_chart"], run.Warnings);
        Assert.Equal(before, Directory.GetFileSystemEntries(Files["."], "*", SearchOption.AllDirectories));
        (await Check("prod --enable-helm=false", 2)).Outcome.Says("--enable-helm=false");
    }

    [Fact]
    public async Task A_plugin_is_never_run_and_the_rest_is_judged()
    {
        Write("prod/run.sh", $"#!/bin/sh\n: >{Files["ran"]}\n");
        await Run("chmod", "+x prod/run.sh");
        Write(
            "prod/secrets.yaml",
            "apiVersion: viaduct.ai/v1\nkind: ksops\nmetadata:\n  name: s\n  annotations: {config.kubernetes.io/function: 'exec: {path: ./run.sh}'}\n"
        );
        Write(
            "prod/builtin.yaml",
            "apiVersion: builtin\nkind: PatchTransformer\nmetadata: {name: p}\npath: patch.yaml\n"
        );
        Write("prod/patch.yaml", Patch("web"));
        Write(
            "prod/kustomization.yaml",
            "resources: [../base]\ngenerators: [secrets.yaml]\ntransformers: [builtin.yaml]\n"
        );
        var run = await Check(".", 1);
        Assert.Equal(["default/web"], run.Denied);
        Assert.Equal(["plugin"], run.Warnings);
        Assert.False(File.Exists(Files["ran"]));
    }

    [Fact]
    public async Task A_remote_base_is_judged_if_it_can_be_fetched_and_is_otherwise_named()
    {
        Elsewhere.Write("upstream.git/kustomization.yaml", "resources: [web.yaml]\n");
        Elsewhere.Write("upstream.git/web.yaml", Workload("remote"));
        var git = $"-C {Elsewhere["upstream.git"]} -c user.name=test -c user.email=test@example.invalid";
        foreach (var words in new[] { "init --quiet", "add .", "commit --quiet --message first" })
            await Run("git", $"{git} {words}");
        Write("prod/kustomization.yaml", $"resources: [../base, 'file://{Elsewhere["upstream.git"]}']\n");
        Assert.Equal(["default/remote"], (await Check(".", 1)).Denied);
        Assert.Equal(["remote_source"], (await Check(". --offline", 0)).Warnings);

        Write(
            "app.yaml",
            Application(
                "app",
                $"source: {{path: base, kustomize: {{components: ['file://{Elsewhere["upstream.git"]}']}}}}"
            )
        );
        (await Check("app.yaml", 0)).Outcome.Says("at a URL is never fetched");
        File.Delete(Files["app.yaml"]);

        Directory.Move(Elsewhere["upstream.git"], Elsewhere["gone"]);
        var run = await Check(".", 0);
        Assert.Equal(["default/web"], run.Allowed);
        Assert.Equal(["remote_source"], run.Warnings);
        await Check("prod", 2);
    }

    [Fact]
    public async Task Cycles_and_doubling_includes_are_refused()
    {
        Write("a/kustomization.yaml", "resources: [../b]\n");
        Write("b/kustomization.yaml", "resources: [../a]\n");
        for (var level = 0; level < 30; level++)
        {
            Write(
                $"deep/{level}/kustomization.yaml",
                level == 29 ? "resources: []\n" : $"resources: [../{level + 1}, ../{level + 1}/.]\n"
            );
        }

        var run = await Check(".", 2);
        run.Outcome.Says("includes this kustomization in turn").Says("more than 10000 times");
        Assert.Equal(["default/web"], run.Allowed);
    }

    [Fact]
    public async Task One_overlays_earlier_state_is_not_anothers()
    {
        Write("policy.yaml", new World(DateTimeOffset.UtcNow).ToYaml());
        void State(string root, params (string Name, string Tag)[] overlays)
        {
            foreach (var (name, tag) in overlays)
            {
                Write($"{root}/{name}/web.yaml", Workload("web", "false"));
                Write(
                    $"{root}/{name}/kustomization.yaml",
                    $"resources: [web.yaml]\nnamespace: shop\nimages: [{{name: registry.example/web, newTag: v{tag}}}]\n"
                );
            }
        }

        State("old", ("prod", "1"), ("staging", "2"));
        State("new", ("prod", "2"), ("staging", "2"), ("test", "2"));
        var run = await Check("new --old old --as bob", 1, "policy.yaml");
        Assert.Equal(
            ["new/staging"],
            run.Results.Where(each => each.At("allowed").IsTrue()).Select(each => each.Text("via"))
        );
    }
}
