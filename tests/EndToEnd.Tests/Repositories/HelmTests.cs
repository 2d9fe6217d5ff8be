using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Repositories;

public sealed class HelmTests : RepositoryTest
{
    [Fact]
    public async Task A_finding_points_at_the_value_that_set_its_field()
    {
        Chart(
            "web",
            values: "other: {privileged: true}\nprivileged: false\napp: {securityContext: {privileged: false}}\n"
        );
        Write(
            "web/templates/copied.yaml",
            Workload("copied").Replace("privileged: true", "{{- toYaml .Values.app.securityContext | nindent 12 }}")
        );
        Write("web/templates/fixed.yaml", Workload("fixed"));
        Write("prod.yaml", "app:\n  securityContext:\n    privileged: true\nprivileged: true\n");
        var run = await Check("web --helm-values prod.yaml --helm-release a", 1);
        Assert.Equal(
            ["prod.yaml:4", "prod.yaml:3", null],
            new[] { "default/a-web", "default/copied", "default/fixed" }.Select(run.SetBy)
        );
        Assert.Equal("web", run.Result("default/a-web").Text("via"));
    }

    [Theory]
    [InlineData(".Values.on", "--set on=true", false)]
    [InlineData(".Release.IsUpgrade", "--is-upgrade", true)]
    [InlineData(".Capabilities.APIVersions.Has \"acme.example/v1\"", "--api-versions acme.example/v1", true)]
    [InlineData("semverCompare \"<1.10\" .Capabilities.KubeVersion.Version", "--kube-version 1.9.0", true)]
    public async Task A_workload_behind_a_condition_is_listed_until_an_option_meets_it(
        string condition,
        string option,
        bool warns
    )
    {
        Chart("web");
        Write("web/templates/extra.yaml", $"{{{{ if {condition} }}}}\n{Workload("extra")}{{{{ end }}}}\n");
        var without = await Check(".", 0);
        Assert.Equal(
            ("not_rendered", warns),
            (without.ReasonFor("web/templates/extra.yaml"), without.Warnings.Count > 0)
        );
        Assert.Equal(["default/extra"], (await Check($". {option}", 1)).Denied);
    }

    [Fact]
    public async Task Only_hooks_that_an_install_or_upgrade_runs_are_judged()
    {
        Chart("web");
        string[] events =
        [
            "pre-install,test",
            "post-upgrade",
            "pre-delete,pre-rollback",
            "test",
            "pre-delete,post-delete",
        ];
        foreach (var (index, each) in events.Index())
        {
            Write(
                $"web/templates/{index}.yaml",
                Workload($"h{index}", metadata: $"annotations: {{helm.sh/hook: '{each}'}}", kind: "Job")
            );
        }

        Write("plain.yaml", Workload("plain", metadata: "annotations: {helm.sh/hook: test}"));
        var run = await Check(".", 1);
        Assert.Equal(["default/h0", "default/h1", "default/h2", "default/plain"], run.Denied);
        Assert.Equal(["hook", "hook"], new[] { "web/templates/3.yaml", "web/templates/4.yaml" }.Select(run.ReasonFor));
        Assert.Equal(2, run.Outcome.Json.At("summary").At("skipped").Whole());
    }

    [Fact]
    public async Task An_unchanged_hook_is_still_a_create()
    {
        Write("policy.yaml", new World(DateTimeOffset.UtcNow).ToYaml());
        Chart("web");
        Write(
            "web/templates/job.yaml",
            Workload("migrate", "false", "annotations: {helm.sh/hook: pre-upgrade}", "Job")
        );
        var run = await Check("web --old web -n shop --as bob", 1, "policy.yaml");
        Assert.Equal(["shop/migrate"], run.Denied);
        Assert.Equal(["shop/release-name-web"], run.Allowed);
    }

    [Fact]
    public async Task Library_charts_are_passed_over_and_packaged_ones_are_judged()
    {
        Chart("charts/common", "type: library\n");
        Chart("source/packed", values: "privileged: true\n");
        await Run("helm", "package source/packed charts/common --destination charts");
        Write("charts/notes.tgz", "no archive");
        var run = await Check("charts", 1);
        Assert.Equal("charts/packed-1.0.0.tgz", run.Result("default/release-name-packed").Text("file"));
        Assert.Equal(
            ["library_chart", "library_chart", "other_tool"],
            new[] { "charts/common/templates/web.yaml", "charts/common-1.0.0.tgz", "charts/notes.tgz" }.Select(
                run.ReasonFor
            )
        );
        Assert.Empty((await Check("charts/packed-1.0.0.tgz --set privileged=false", 0)).Denied);
    }

    [Fact]
    public async Task Local_dependencies_need_no_build_and_remote_ones_are_a_warning()
    {
        Chart("cache");
        Chart(
            "web",
            "dependencies:\n  - {name: cache, version: 1.0.0, repository: 'file://../cache'}\n  - {name: far, version: 1.0.0, repository: 'https://charts.invalid'}\n",
            "privileged: false\ncache: {privileged: true}\n"
        );
        var run = await Check("web", 1);
        Assert.Equal(["default/release-name-web"], run.Allowed);
        Assert.Equal("cache/templates/web.yaml", run.Result("default/release-name-cache").Text("file"));
        Assert.Equal(["remote_chart"], run.Warnings);
        Assert.False(Directory.Exists(Files["web/charts"]));

        Write("web/templates/bad.yaml", "{{ fail \"needs far\" }}");
        var failed = await Check(".", 0);
        Assert.Equal(["remote_chart", "not_rendered"], failed.Warnings);
        Assert.DoesNotContain("symbolic link", failed.Outcome.Says("needs far").All);

        Chart("cache", "dependencies: [{name: web, version: 1.0.0, repository: 'file://../web'}]\n");
        (await Check("web", 2)).Outcome.Says("form a cycle");
    }

    [Fact]
    public async Task An_earlier_state_borrows_a_built_dependency_but_not_a_committed_one()
    {
        const string Needs = "dependencies: [{name: far, version: 1.0.0, repository: 'https://charts.invalid'}]\n";
        Write("policy.yaml", new World(DateTimeOffset.UtcNow).ToYaml());
        Chart("far");
        Chart("new/web", Needs);
        Chart("old/web", Needs);
        await Run("helm", "package far --destination new/web/charts");
        await Run("git", "init --quiet new");
        Directory.CreateDirectory(Files["old/.git"]);
        const string Words = "new/web --old old/web -n shop --as bob";
        Assert.Equal(2, (await Check(Words, 0, "policy.yaml")).Allowed.Count);
        await Run("git", "-C new add .");
        Assert.Equal(["shop/release-name-far"], (await Check(Words, 1, "policy.yaml")).Denied);
    }
}
