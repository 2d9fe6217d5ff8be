using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Manifests;
using PolicyGate.Rules.DenyRules;
using static PolicyGate.Fixtures.NativeObjects;

namespace PolicyGate.Rules.Tests;

public class RuleLintTests
{
    private const string Widgets = "{kinds: [widget.x.example]}";

    [Theory]
    [InlineData("podSpec.hostnetwork", "1:9: PodSpec has no field 'hostnetwork'; did you mean 'hostNetwork'?")]
    [InlineData("has(container.securitycontext)", "did you mean 'securityContext'?")]
    [InlineData(
        "true &&\n  container.?securityContext.?privilegd.orValue(false)",
        "2:31: SecurityContext has no field"
    )]
    [InlineData("container.?securityContext.orValue({}).?runAsNonroot.hasValue()", "did you mean 'runAsNonRoot'?")]
    [InlineData("has(container.privileged)", "did you mean 'securityContext.privileged'?")]
    [InlineData("podSpec.?volumes.orValue([]).exists(v, has(v.hostpath))", "did you mean 'hostPath'?")]
    [InlineData(
        "(containers + []).filter(c, true).map(c, c.resources).exists(r, has(r.limit))",
        "did you mean 'limits'?"
    )]
    [InlineData("object.metadata[?'lables'].hasValue()", "did you mean 'labels'?")]
    [InlineData("'lables' in oldObject.metadata", "did you mean 'labels'?")]
    [InlineData("has(object.spec.replica)", "did you mean 'replicas'?")]
    [InlineData("has(variables.spec.hostPid)", "did you mean 'hostPID'?")]
    [InlineData("request.userInfo.?group.hasValue()", "did you mean 'groups'?")]
    [InlineData("images.exists(i, has(i.tags)) ", "did you mean 'tag'?")]
    [InlineData("has(namespaceObject.labels)", "did you mean 'metadata.labels'?")]
    public void A_field_that_cannot_be_there_is_found(string when, string warning) =>
        Warns(when, Codes.UnknownField, warning);

    [Theory]
    [InlineData(
        "object.metadata.?labels[?'team'] == 'a'",
        "1:34: '==' cannot compare optional(string) with string; add .orValue('')"
    )]
    [InlineData("true != podSpec.?hostNetwork", "add .orValue(false)")]
    [InlineData("podSpec.?affinity != null", "use .hasValue()")]
    [InlineData("podSpec.?priorityClassName in ['high']", "add .orValue('')")]
    [InlineData("podSpec.?hostNetwork", "must give bool, not optional(bool); add .orValue(false)")]
    [InlineData("podSpec.?volumes.exists(v, true)", "add .orValue([])")]
    [InlineData("podSpec.hostPID.orValue(false)", "select the field with .?")]
    [InlineData("object.spec.replicas == '3'", "write 3 without quotes")]
    [InlineData("podSpec.hostPID == 'true'", "write true without quotes")]
    [InlineData("podMetadata.labels.debug == true", "write 'true' in quotes")]
    [InlineData("container.resources.limits.cpu > 2", "quantity(…)")]
    [InlineData("podMetadata.?labels.?count.orValue(0) == 3", "cannot compare string with int")]
    [InlineData("container.ports.exists(p, p.containerPort in ['22'])", "cannot compare int with string")]
    [InlineData("object.metadata.creationTimestamp < now", "convert the text with timestamp(…)")]
    [InlineData("quantity('1') < quantity('2')", "use .isLessThan(…)")]
    [InlineData("container.args.contains('x')", "write value in list")]
    [InlineData(
        "container.name.startsWith(1)",
        "'startsWith' has no overload for (string, int); it takes (string, string)"
    )]
    [InlineData("'port ' + container.ports[0].hostPort == ''", "string(…)")]
    [InlineData("has(podSpec.containers.image)", "list(Container) has no fields")]
    [InlineData("containers.exists(c, c.name)", "'exists' needs a bool, not string")]
    public void Types_that_do_not_fit_are_found(string when, string warning) =>
        Warns(when, Codes.TypeMismatch, warning);

    [Theory]
    [InlineData("{}", "has(object.spec.containers) || has(object.spec.jobTemplate) || object.spec.replicas > 1.5")]
    [InlineData("{}", "object.spec.selector.app == 'a' || oldObject == null || container.securityContext != null")]
    [InlineData("{}", "container.livenessProbe.httpGet.port in [80, 'http'] || has(container.targetContainerName)")]
    [InlineData(
        "{}",
        "podSpec.?securityContext.?runAsUser.orValue('') == '' && 'a' in podMetadata.?labels.orValue([])"
    )]
    [InlineData("{}", "podMetadata.?labels.?a == optional.of('x') && podSpec.securityContext == {} && dyn(1) == 'a'")]
    [InlineData(
        "{}",
        "object.metadata.__namespace__ == 'a' && podSpec.all(k, v, k != 'a' && v != 1) && size(podSpec) > 1"
    )]
    [InlineData("{}", "(has(podSpec.os) ? podSpec.os : podSpec.securityContext).?runAsUser.hasValue()")]
    [InlineData("{kinds: [service, ingress]}", "has(object.spec.externalIPs) || has(object.spec.tls)")]
    [InlineData(
        "{kinds: [horizontalpodautoscaler]}",
        "has(object.spec.metrics) || has(object.spec.targetCPUUtilizationPercentage)"
    )]
    [InlineData(
        "{kinds: [service, gadget.x.example]}",
        "has(object.spec.anything) && has(podSpec.containerConcurrency)"
    )]
    [InlineData("{kinds: [pod], operations: [CONNECT]}", "object.tty || 'sh' in object.command || 22 in object.ports")]
    [InlineData(Widgets, "object.spec.ratio > 1 && object.spec.ratio * 1.5 > 1.0 && object.spec.free.a.b == 1")]
    public void What_can_work_for_one_of_the_matched_kinds_raises_no_warning(string match, string when) =>
        Assert.Empty(Lint(when, match));

    [Theory]
    [InlineData("{kinds: [deployment]}", "has(object.spec.containers)", "did you mean 'template.spec.containers'?")]
    [InlineData("{kinds: [service, ingress]}", "has(object.spec.tsl)", "did you mean 'tls'?")]
    [InlineData("{kinds: [gadget.x.example]}", "has(object.metadata.lables)", "did you mean 'labels'?")]
    [InlineData(Widgets, "has(object.spec.ration)", "widget.spec has no field 'ration'; did you mean 'ratio'?")]
    public void The_matched_kinds_give_the_fields(string match, string when, string warning) =>
        Assert.Contains(warning, Assert.Single(Lint(when, match)).Message);

    [Fact]
    public void A_native_policy_is_held_against_the_resources_that_it_names()
    {
        var files = Offline.Load(NativePolicyOf("!has(object.spec.orValue({}).template.spec.hostnetwork)"));
        var (finding, _) = Assert.Single(files.Native.Warnings(new()));
        Assert.Equal((Codes.UnknownField, "spec.validations[0].expression"), (finding.Code, $"{finding.Field}"));
    }

    [Fact]
    public void The_shipped_policies_and_examples_raise_no_warning()
    {
        var documents = ((string[])["policies", "examples"])
            .SelectMany(folder => Directory.GetFiles(Repository.PathOf(folder), "*.yaml", SearchOption.AllDirectories))
            .Where(path =>
                File.ReadAllText(path) is var text
                && (text.Contains("kind: DenyRule") || text.Contains("kind: ValidatingAdmissionPolicy"))
            )
            .Select(path => PolicySet.Load([path]))
            .ToList();
        var rules = documents.SelectMany(set => set.Documents).OfType<DenyRule>().ToList();

        Assert.InRange(rules.Count, 25, 1000);
        Assert.Empty(rules.SelectMany(rule => RuleLint.Of(rule, new())));
        Assert.Empty(documents.SelectMany(set => set.Native.Warnings(new())));
    }

    [Fact]
    public void The_manuals_examples_raise_no_warning()
    {
        static IEnumerable<string> Blocks(string language) =>
            from page in Directory.GetFiles(Repository.PathOf("docs"), "*.md").Append(Repository.PathOf("README.md"))
            from rest in File.ReadAllText(page).Split($"```{language}\n").Skip(1)
            select rest.Split("```")[0];

        var lines = Blocks("cel")
            .SelectMany(block => block.Split('\n', StringSplitOptions.RemoveEmptyEntries))
            .ToList();
        var rules = Blocks("yaml")
            .Where(block => block.Contains("kind: DenyRule") && !block.Contains("mistyped"))
            .SelectMany(block => PolicyFile.Read(ManifestReader.Read("page", block)).Documents)
            .OfType<DenyRule>()
            .ToList();

        Assert.True(lines.Count > 0 && rules.Count > 0);
        Assert.Empty(lines.SelectMany(line => Lint(line, "{}")));
        Assert.Empty(rules.SelectMany(rule => RuleLint.Of(rule, new())));
    }

    private static void Warns(string when, string code, string warning)
    {
        var finding = Assert.Single(Lint(when, "{}"));
        Assert.Contains(warning, finding.Message);
        Assert.Equal(
            (code, Severity.Warning, "spec.deny[0].when"),
            (finding.Code, finding.Severity, $"{finding.Field}")
        );
    }

    private static List<Finding> Lint(string when, string match)
    {
        var kinds = new KnownKinds();
        kinds.Define(
            Yaml(
                    """
                    spec:
                      group: x.example
                      names: {kind: Widget, plural: widgets}
                      versions:
                        - name: v1
                          schema:
                            openAPIV3Schema:
                              type: object
                              properties:
                                spec:
                                  type: object
                                  properties:
                                    ratio: {type: number}
                                    free: {type: object, x-kubernetes-preserve-unknown-fields: true}
                    """
                )
                .ToElement()
        );
        var spec = Yaml("{variables: [{name: spec, expression: podSpec}], deny: [{forEach: containers}]}")
            .WithYaml("match", match)
            .With("deny.0.when", when);
        return RuleLint.Of((DenyRule)new World().Read(PolicyDocument.Write("DenyRule", "r", spec)), kinds);
    }
}
