using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Repositories;

public sealed class WalkTests : RepositoryTest
{
    [Fact]
    public async Task Other_tools_files_are_listed_and_stop_nothing()
    {
        Dictionary<string, string> others = new()
        {
            [".github/workflows/ci.yaml"] = "on: push\njobs: {a: {steps: [{run: '${{ x }}'}]}}\n",
            ["tsconfig.json"] = "{ // a comment\n \"strict\": true, }",
            ["mkdocs.yml"] = "a: [unclosed\n",
            [".drone.yml"] = "kind: pipeline\nname: build\n",
            ["grafana.yaml"] = "apiVersion: 1\ndatasources: []\n",
            ["kind.yaml"] = "apiVersion: kind.x-k8s.io/v1alpha4\nkind: Cluster\nnodes: []\n",
            ["playbook.yaml"] = "- hosts: all\n",
            ["empty.yaml"] = "",
            ["list.yaml"] = "apiVersion: v1\nkind: List\nitems: []\n",
        };
        foreach (var (name, text) in others)
            Write(name, text);
        Write("env/values-prod.yaml", "kind: Deployment\nreplicas: 2\n");
        Write("z/web.yaml", Workload("web"));

        var run = await Check(".", 1);
        Assert.Equal(["default/web"], run.Denied);
        Assert.All(others.Keys, name => Assert.Equal("other_tool", run.ReasonFor(name)));
        Assert.Equal("values_file", run.ReasonFor("env/values-prod.yaml"));
        Assert.Empty(run.Warnings);
        Assert.DoesNotContain("no manifest", (await Check(".drone.yml", 2)).Outcome.All);
        (await Check(".drone.yml z", 2)).Outcome.Says("this object has no apiVersion");
    }

    [Fact]
    public async Task Every_broken_thing_is_reported_and_the_rest_is_judged()
    {
        Write("a-syntax.yaml", Workload("first") + "---\napiVersion: v1\nkind: Pod\nmetadata: {name: [\n");
        Write("b-shape.yaml", "apiVersion: v1\nkind: Pod\nmetadata: {name: p}\n---\n" + Workload("second"));
        Write("c-misspelt.yaml", Workload("third").Replace("kind:", "kinds:"));
        Write("d-braces.yaml", Workload("fourth", metadata: "annotations: {a: '{{ $labels.pod }}'}") + " oops: [\n");
        Write("e-braces.json", """{"apiVersion": "v1", "kind": "Pod", "metadata": {"name": "p" """);
        Chart("f-chart");
        Write("f-chart/templates/bad.yaml", "{{ fail \"no licence\" }}");
        Write("g-overlay/kustomization.yaml", "resources: [absent.yaml]\n");
        Write("z.yaml", Workload("last"));

        var run = await Check(".", 2);
        Assert.Equal(["default/first", "default/last", "default/second"], run.Denied);
        Assert.Equal(
            [
                "a-syntax.yaml",
                "b-shape.yaml",
                "c-misspelt.yaml",
                "d-braces.yaml",
                "e-braces.json",
                "f-chart",
                "g-overlay",
            ],
            run.NotJudged.Where(each => each.Text("reason") == "error").Select(Checked.FileOf).Distinct().Order()
        );
    }

    [Fact]
    public async Task A_template_outside_a_chart_is_a_warning()
    {
        Write("roles/web.yaml", "{% if web %}\n" + Workload("{{ name }}") + "{% endif %}\n");
        Write("ok.yaml", Workload("ok", "false"));
        Assert.Equal(["template"], (await Check(".", 0)).Warnings);
        await Check(". --strict", 1);
    }

    [Fact]
    public async Task What_git_ignores_is_listed_unless_it_is_committed_or_named()
    {
        Write(".gitignore", "/build/\n*.local.yaml\n!kept.local.yaml\n");
        Write("deploy/.gitignore", "tmp.yaml\n");
        foreach (var name in new[] { "build/a", "build/forced", "deploy/b.local", "deploy/kept.local", "deploy/tmp" })
            Write(name + ".yaml", Workload(Path.GetFileName(name)));
        Assert.Equal(["default/kept.local"], (await Check(".", 1)).Denied);

        await Run("git", "init --quiet");
        await Run("git", "add --force build/forced.yaml");
        var run = await Check(".", 1);
        Assert.Equal(["default/forced", "default/kept.local"], run.Denied);
        Assert.All(
            ["build/a.yaml", "deploy/b.local.yaml", "deploy/tmp.yaml"],
            name => Assert.Equal("ignored", run.ReasonFor(name))
        );
        Assert.Equal(["default/kept.local"], (await Check("deploy", 1)).Denied);
        Assert.Equal(["default/a", "default/forced"], (await Check("build", 1)).Denied);
    }

    [Fact]
    public async Task What_is_excluded_is_listed_and_never_read()
    {
        Write("test/data/broken.yaml", "apiVersion: v1\nkind: [\n");
        Write("deploy/old.yaml", Workload("old"));
        Write("deploy/web.yaml", Workload("web", "false"));
        Write("flux.yaml", Flux("tests", "path: ./test/data"));
        var run = await Check(". --exclude ./test --exclude **/old.* --strict", 0);
        Assert.Equal(["default/web"], run.Allowed);
        Assert.All(
            ["test/data/broken.yaml", "deploy/old.yaml", "flux.yaml"],
            name => Assert.Equal("excluded", run.ReasonFor(name))
        );
    }

    [Fact]
    public async Task Outside_git_an_exclusion_may_start_from_the_folder_that_is_named()
    {
        Write("copy/test/web.yaml", Workload("test"));
        Write("copy/web.yaml", Workload("web", "false"));
        await Check("copy --exclude copy/test/**", 0);
        await Check("copy --exclude test/**", 0);
        await Run("git", "init --quiet");
        await Check("copy --exclude test/**", 1);
    }

    [Fact]
    public async Task Links_are_followed_within_the_repository_and_named_otherwise()
    {
        Write("shared/web.yaml", Workload("web"));
        Elsewhere.Write("outside/web.yaml", Workload("outside"));
        Link("deploy/shared", "../shared");
        Link("deploy/loop", ".");
        Link("deploy/outside", Elsewhere["outside"]);
        Link("deploy/gone.yaml", "absent.yaml");
        Link("deploy/self.yaml", "self.yaml");

        foreach (var path in new[] { "deploy", "." })
        {
            var run = await Check(path, 1);
            Assert.Equal(["default/web"], run.Denied);
            Assert.Equal(["link", "link", "link"], run.Warnings);
        }
    }

    [Fact]
    public async Task A_submodule_that_is_not_checked_out_is_a_warning()
    {
        Write("web.yaml", Workload("web", "false"));
        Directory.CreateDirectory(Files["vendor"]);
        await Run("git", "init --quiet");
        await Run("git", $"update-index --add --cacheinfo 160000,{new string('1', 40)},vendor");
        Assert.Equal(["submodule"], (await Check(".", 0)).Warnings);
    }

    [Fact]
    public async Task A_pipe_is_read_once_and_followed()
    {
        Write("apps/web.yaml", Workload("web"));
        Write("flux.txt", Flux("apps", "path: ./apps\ntargetNamespace: shop"));
        const string Policy = "--policy builtin:pod-security/baseline";
        foreach (var line in new[] { $"\"$0\" check <(cat flux.txt) {Policy}", $"\"$0\" check - {Policy} <flux.txt" })
        {
            (await Files.Shell.Run("bash", ["-c", line, Harness.Shell.PolicyGate]))
                .Exits(1)
                .Says("deployment.apps/web in shop");
        }
    }

    [Fact]
    public async Task A_variable_in_a_field_that_takes_no_string_does_not_keep_the_object_from_being_judged()
    {
        Write("a.yaml", Workload("defaulted", "${PRIVILEGED:=true}"));
        Write("b.yaml", Workload("counted").Replace("spec:\n  template", "spec:\n  replicas: ${COUNT}\n  template"));
        var run = await Check(".", 1);
        Assert.Equal(["default/counted", "default/defaulted"], run.Denied);
        Assert.Equal(["unknown_values", "unknown_values"], run.Warnings);
    }
}
