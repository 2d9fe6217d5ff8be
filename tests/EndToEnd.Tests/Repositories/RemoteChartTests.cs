using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using PolicyGate.Fixtures.Images;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Repositories;

public sealed class RemoteChartTests : RepositoryTest
{
    private const string Sources = "source.toolkit.fluxcd.io/v1";

    [Fact]
    public async Task A_chart_is_pulled_from_a_registry_only_when_asked_and_then_kept()
    {
        Assert.SkipUnless(Programs.Have("registry"), "This test needs a registry.");
        await Package();
        using var registry = await LocalRegistry.Start(Elsewhere["registry"]);
        var charts = $"oci://{registry.Host}/charts";
        await Run("helm", $"push --plain-http {Elsewhere["web-1.0.0.tgz"]} {charts}");
        const string Root = "values:\n  privileged: true";
        Write(
            "sources.yaml",
            Resource(Sources, "OCIRepository", "web", "shop", $"url: {charts}/web\nref: {{tag: 1.0.0}}")
                + "---\n"
                + Resource(Sources, "HelmRepository", "all", "shop", $"url: {charts}\ntype: oci")
        );
        Write("a.yaml", Release("a", $"chartRef: {{kind: OCIRepository, name: web}}\n{Root}"));
        Write(
            "b.yaml",
            Release(
                "b",
                $"chart: {{spec: {{chart: web, version: 1.0.0, sourceRef: {{kind: HelmRepository, name: all}}}}}}\n{Root}"
            )
        );
        Write(
            "c.yaml",
            Application(
                "c",
                $"source: {{repoURL: '{registry.Host}/charts', chart: web, targetRevision: 1.0.0, helm: {{valuesObject: {{privileged: true}}}}}}"
            )
        );
        Write(
            "d/kustomization.yaml",
            $"namespace: shop\nhelmCharts: [{{name: web, releaseName: d, repo: '{charts}', version: 1.0.0, valuesInline: {{privileged: true}}}}]\n"
        );
        Write(
            "e/Chart.yaml",
            $"apiVersion: v2\nname: e\nversion: 1.0.0\ndependencies: [{{name: web, version: 1.0.0, repository: '{charts}'}}]\n"
        );
        Write("e/values.yaml", "web: {privileged: true}\n");

        var unasked = await Check(".", 0);
        Assert.Equal(Enumerable.Repeat("remote_chart", 5), unasked.Warnings);
        (await Check(". --fetch-charts --offline", 0)).Outcome.Says("not pulled with --offline");
        Assert.False(Directory.Exists(Elsewhere["XDG_CACHE_HOME/policygate"]));

        string[] denied = ["default/release-name-web", "shop/a-web", "shop/b-web", "shop/c-web", "shop/d-web"];
        var run = await Check(". --fetch-charts", 1);
        Assert.Equal(denied, run.Denied);
        Assert.Equal(("a.yaml", "a.yaml:7"), (Checked.FileOf(run.Result("shop/a-web")), run.SetBy("shop/a-web")));

        registry.Stop();
        Assert.Equal(denied, (await Check(". --fetch-charts", 1)).Denied);
        Write("b.yaml", Files.Read("b.yaml").Replace("1.0.0", "1.x"));
        (await Check(". --fetch-charts", 2)).Outcome.Says("b.yaml:5").Says("cannot be pulled");
    }

    [Fact]
    public async Task A_range_is_pulled_from_a_Helm_repository_and_a_plugins_scheme_never_is()
    {
        await Package();
        await Run("helm", $"repo index {Elsewhere["."]}");
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        await using var server = builder.Build();
        server.Run(context => context.Response.SendFileAsync(Elsewhere[Path.GetFileName(context.Request.Path.Value!)]));
        await server.StartAsync(TestContext.Current.CancellationToken);

        foreach (var (name, url) in new[] { ("http", server.Urls.Single()), ("bucket", "s3://charts") })
        {
            Write(
                $"{name}.yaml",
                Application(
                    name,
                    $"source: {{repoURL: '{url}', chart: web, targetRevision: '>=1', helm: {{valueFiles: [root.yaml]}}}}"
                )
            );
        }

        var run = await Check(". --fetch-charts", 1);
        Assert.Equal(["shop/http-web"], run.Denied);
        Assert.Contains("is never pulled", Assert.Single(run.NotJudged).Text("message"));
    }

    [Fact]
    public async Task No_chart_reads_outside_the_repository_while_charts_are_pulled()
    {
        Chart("web");
        Link("web/files/inner", "../../shared");
        Link("shared/outer", Elsewhere.Write("token", "text"));
        await Check("web", 0);
        (await Check("web --fetch-charts", 2)).Outcome.Says("outside the repository");
    }

    private async Task Package()
    {
        Chart("web");
        Write("web/root.yaml", "privileged: true\n");
        await Run("helm", $"package web --destination {Elsewhere["."]}");
        Directory.Delete(Files["web"], recursive: true);
    }
}
