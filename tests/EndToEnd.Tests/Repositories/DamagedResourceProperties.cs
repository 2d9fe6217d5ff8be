using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Repositories;

public sealed class DamagedResourceProperties : RepositoryTest
{
    private const string Git = "{kind: GitRepository, name: own}";
    private const string Patches = "[{target: {kind: Deployment}, patch: '[{op: remove, path: /metadata/labels}]'}]";
    private const string From = "[{kind: ConfigMap, name: data, valuesKey: a, targetPath: a, optional: true}]";

    private static readonly string[] Samples =
    [
        Flux(
            "x",
            $"path: ./overlay\ntargetNamespace: a\ncomponents: [../part]\npatches: {Patches}\nimages: [{{name: a, newTag: b}}]\ncommonMetadata: {{labels: {{a: b}}}}\npostBuild: {{substitute: {{a: b}}, substituteFrom: {From}}}",
            Git
        ),
        Release(
            "x",
            $"chart: {{spec: {{chart: chart, valuesFiles: [chart/values.yaml], sourceRef: {Git}}}}}\nreleaseName: a\nvalues: {{a: b}}\nvaluesFrom: {From}\npostRenderers: [{{kustomize: {{patches: {Patches}}}}}]"
        ),
        Application(
            "x",
            "source: {repoURL: 'https://git.example/a', path: chart, helm: {valueFiles: ['*.yaml', $a/b], values: 'a: b', parameters: [{name: a.b, value: c}], fileParameters: [{name: a, path: values.yaml}]}}"
        ),
        Application(
            "x",
            $"sources: [{{path: overlay, kustomize: {{images: ['a=b:c'], replicas: [{{name: a, count: 1}}], commonLabels: {{a: b}}, patches: {Patches}}}}}, {{path: ., directory: {{include: '{{a,b}}'}}}}]"
        ),
        "resources: [../overlay]\npatches: [{path: a.yaml}]\ntransformers: ['{apiVersion: builtin, path: a}']\nconfigMapGenerator: [{name: a, files: [a=b]}]\nhelmGlobals: {chartHome: ..}\nhelmCharts: [{name: chart, version: 1, valuesFile: a, valuesInline: {a: b}}]\nopenapi: {path: a}\n",
        "name: a\nversion: 1.0.0\ndependencies: [{name: chart, version: 1.0.0, repository: 'file://../chart'}, {name: b, version: 1, repository: 'oci://a'}]\n",
    ];

    /// <summary>
    /// Helm and kubectl are stood in for by a program that prints one workload, so that many cases fit in one run.
    /// </summary>
    [Fact]
    public async Task A_wrong_value_anywhere_in_what_is_followed_stops_no_run()
    {
        string[] wrong =
        [
            "null",
            "''",
            "1",
            "true",
            "[]",
            "[null]",
            "[[]]",
            "{}",
            "{a: {}}",
            "\"\\0\"",
            "/",
            "../../..",
            "'${'",
            "'=*:@'",
            "\"a: [\\n\"",
        ];
        Chart("chart");
        Write("overlay/kustomization.yaml", "resources: []\n");
        Write("part/kustomization.yaml", "kind: Component\n");
        Write("data.yaml", "apiVersion: v1\nkind: ConfigMap\nmetadata: {name: data}\ndata: {a: b}\n");
        foreach (var program in new[] { "helm", "kubectl" })
        {
            await Run(
                "chmod",
                "+x "
                    + Elsewhere.Write(
                        $"bin/{program}",
                        $"#!/bin/sh\necho '{Workload("web", metadata: "labels: {a: \"${a}\"}")}'\n"
                    )
            );
        }

        Files.Variables["PATH"] = Elsewhere["bin"];

        var (random, count) = (new Random(1), 0);
        foreach (var sample in Samples.Select(text => Yaml(text)))
        {
            var name =
                sample.ContainsKey("resources") ? "kustomization"
                : sample.ContainsKey("dependencies") ? "Chart"
                : "resource";
            for (var place = 0; place < Within(sample).Count(); place++)
            {
                foreach (var value in random.GetItems(wrong, 6))
                {
                    var damaged = sample.DeepClone();
                    Within(damaged).ElementAt(place).ReplaceWith(Yaml($"v: {value}")["v"]?.DeepClone());
                    Write($"{++count}/{name}.yaml", damaged.ToText());
                }
            }
        }

        var run = await Check(".", 2);
        Assert.InRange(run.Denied.Count, count / 10, count);
    }

    private static IEnumerable<JsonNode> Within(JsonNode node) =>
        (node as JsonArray ?? (node as JsonObject)?.Select(member => member.Value) ?? [])
            .OfType<JsonNode>()
            .SelectMany(child => Within(child).Prepend(child));
}
