using PolicyGate.Manifests.Writing;

namespace PolicyGate.EndToEnd.Tests.Ci;

public sealed class RenderingTests : IDisposable
{
    private const string AsAlice = "--policy policy.yaml -n shop --as alice";

    private const string Template = """
        apiVersion: v1
        kind: ConfigMap
        metadata:
          name: settings
        ---
        {{- /* The workload. */}}
        apiVersion: apps/v1
        kind: Deployment
        metadata:
          name: {{ .Release.Name }}
          labels:
            {{- toYaml .Values.labels | nindent 4 }}
        spec:
          replicas: {{ .Values.replicas }}
          template:
            spec:
              containers:
                - name: app
                  image: registry.example/shop/web:1
                - name: proxy
                  image: {{ .Values.proxy }}
        """;

    private readonly Job _job = new();

    public RenderingTests()
    {
        Assert.SkipUnless(Programs.Have("helm", "kubectl"), "These tests need helm and kubectl.");
        var world = new World(DateTimeOffset.UtcNow);
        world.Grant(bind: "{maxReplicas: 5, images: [registry.example/shop/*]}");
        Write("policy.yaml", world.ToYaml());
        Write("deploy/web/Chart.yaml", "apiVersion: v2\nname: storefront\nversion: 1.0.0\n");
        Write(
            "deploy/web/values.yaml",
            "replicas: 2\nproxy: registry.example/shop/proxy:1\nlabels: {a: b, c: d, e: f}\n"
        );
        Write("deploy/web/templates/web.yaml", Template);
    }

    public void Dispose() => _job.Dispose();

    [Theory]
    [InlineData("replicas: 12", 14)]
    [InlineData("proxy: elsewhere.example/proxy:1", 21)]
    public async Task A_charts_finding_names_the_templates_line(string values, int line)
    {
        Write("prod, eu.yaml", values);
        (await _job.Shell.Run($"check deploy {AsAlice} --helm-release web --helm-values prod,__eu.yaml"))
            .Exits(1)
            .Says($"deploy/web/templates/web.yaml:{line}  denied  deployment.apps/web in shop");
    }

    [Fact]
    public async Task A_dependencys_finding_names_its_own_template()
    {
        Write("deploy/web/charts/cache/Chart.yaml", "apiVersion: v2\nname: cache\nversion: 1.0.0\n");
        Write("deploy/web/charts/cache/templates/pod.yaml", YamlWriter.Write(Pod("redis:7", "cache")));
        var step = (
            await _job.Uses("{manifests: 'deploy/**/*.yaml', policy: policy.yaml, namespace: shop, as: alice}")
        ).Ends(1, "denied");
        Assert.StartsWith(
            "::error file=deploy/web/charts/cache/templates/pod.yaml,",
            Assert.Single(step.Commands, command => command.StartsWith("::error", StringComparison.Ordinal))
        );
        Assert.Equal("1", step.Outputs["allowed"]);
    }

    [Fact]
    public async Task The_earlier_state_of_a_chart_has_the_earlier_values()
    {
        const string With =
            "{manifests: deploy/web, helm-values: prod.yaml, policy: policy.yaml, namespace: shop, as: bob, base-ref: main}";
        Write("prod.yaml", "replicas: 4");
        await _job.Commit();
        (await _job.Uses(With)).Ends(0, "allowed");
        Write("prod.yaml", "replicas: 5");
        (await _job.Uses(With)).Ends(1, "denied").Log.Says("deploy:scale");
    }

    [Fact]
    public async Task An_overlays_finding_names_the_line_in_its_base()
    {
        var source = YamlWriter.Write(Deployment());
        Write("base/web.yaml", source);
        Write(
            "base/kustomization.yaml",
            "resources: [web.yaml]\nconfigMapGenerator: [{name: settings, literals: [a=b]}]\n"
        );
        Write(
            "prod/kustomization.yaml",
            """
            resources: [../base]
            namePrefix: prod-
            images: [{name: registry.example/shop/web, newName: elsewhere.example/web}]
            patches: [{path: sidecar.yaml}]
            """
        );
        Write(
            "prod/sidecar.yaml",
            """
            {apiVersion: apps/v1, kind: Deployment, metadata: {name: web},
             spec: {template: {spec: {containers: [{name: first, image: "registry.example/shop/proxy:1"}]}}}}
            """
        );
        var line = Array.FindIndex(source.Split('\n'), text => text.Contains("image:", StringComparison.Ordinal)) + 1;
        (await _job.Shell.Run($"check prod/kustomization.yaml {AsAlice}"))
            .Exits(1)
            .Says($"base/web.yaml:{line}  denied  deployment.apps/prod-web in shop")
            .Says("0 allowed, 1 denied, 1 skipped");
    }

    [Fact]
    public async Task What_cannot_be_rendered_cannot_be_decided()
    {
        Write("broken/kustomization.yaml", "resources: [absent.yaml]\n");
        Write("deploy/web/templates/bad.yaml", "{{ fail \"no licence\" }}");
        (await _job.Shell.Run($"check broken {AsAlice}"))
            .Exits(2)
            .Says("broken: kubectl exited with 1")
            .Says("absent.yaml");
        (await _job.Shell.Run($"check deploy {AsAlice}"))
            .Exits(2)
            .Says("deploy/web: helm exited with 1")
            .Says("no licence");
        (await _job.Shell.Run($"check broken {AsAlice} --helm-values policy.yaml"))
            .Exits(2)
            .Says("there is none among the manifests");
    }

    [Fact]
    public async Task A_helm_in_the_checkout_is_never_run()
    {
        Write("helm", "#!/bin/sh\n: >ran\n");
        await _job.Shell.Run("chmod", ["+x", "helm"]);
        (await _job.Shell.With("PATH", ".").Run($"check deploy {AsAlice}"))
            .Exits(2)
            .Says("helm is needed for this, and is not on the PATH");
        Assert.False(File.Exists(_job.Workspace["ran"]));
    }

    private void Write(string name, string text) => _job.Workspace.Write(name, text);
}
