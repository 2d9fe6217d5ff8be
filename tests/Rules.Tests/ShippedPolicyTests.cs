using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Testing;

namespace PolicyGate.Rules.Tests;

public class ShippedPolicyTests
{
    private static readonly PolicySet Shipped = PolicySet.Load([Repository.PathOf("policies")]);
    private static readonly PolicySet Baseline = PolicySet.Load([Repository.PathOf("policies/pod-security/baseline")]);
    private static readonly PolicySet Restricted = PolicySet.Load([Repository.PathOf("policies/pod-security")]);

    [Fact]
    public void Each_file_holds_one_described_rule_of_its_own_name() =>
        Assert.All(
            Shipped.Files,
            file =>
            {
                var manifest = Assert.Single(ManifestReader.ReadFile(file.Key));
                Assert.Equal(
                    ("DenyRule", Path.GetFileNameWithoutExtension(file.Key)),
                    (manifest.Root.Text("kind"), manifest.Name)
                );
                Assert.NotNull(manifest.Written.At("spec").Text("description"));
                Assert.All(
                    manifest.Written.At("spec").At("deny").Items(),
                    clause => Assert.NotNull(clause.Text("message"))
                );
            }
        );

    [Fact]
    public void Each_rule_has_examples_that_pass_it_and_examples_that_fail_it()
    {
        var outcomes = new TestRun([], DateTimeOffset.UnixEpoch).Run([Repository.PathOf("examples")]);
        Assert.Empty(outcomes.SelectMany(outcome => outcome.Failures));
        Assert.All(
            Shipped.Files,
            file =>
            {
                var results = outcomes
                    .Where(outcome => outcome.Test.Policy.Select(Path.GetFullPath).SequenceEqual([file.Key]))
                    .SelectMany(outcome => outcome.Results);
                Assert.Equal(["allowed", "denied"], results.Select(Expectation.VerdictOf).Distinct().Order());
            }
        );
    }

    [Theory]
    [InlineData("Pod")]
    [InlineData("Deployment")]
    [InlineData("CronJob")]
    public void The_pods_of_Kubernetes_own_tests_get_its_verdicts(string kind)
    {
        var folder = Repository.Outside("pod-security");
        Assert.SkipWhen(folder is null, Repository.NoOutsideData);
        var files = InputFiles.Expand([folder], skipHidden: true);
        Assert.Equal(148, files.Count);
        Assert.All(
            files,
            file =>
            {
                var pod = ManifestReader.ReadFile(file).Single().ToJson();
                var template = kind switch
                {
                    "Pod" => "",
                    "CronJob" => "spec.jobTemplate.spec.template.",
                    _ => "spec.template.",
                };
                var content = Wrap(kind, "web", pod["spec"]!.AsObject())
                    .With(template + "metadata.annotations", pod["metadata"]!["annotations"]);
                var place = Path.GetRelativePath(folder, file).Split(Path.DirectorySeparatorChar);
                var decision = Decide(
                    place[0] == "baseline" ? Baseline : Restricted,
                    Requests.Write(content, null, Requester.Nobody)
                );
                Assert.Equal(place[1] == "pass" ? "allowed" : "rule_denied", decision.Verdict());
            }
        );
    }

    [Fact]
    public void A_finding_stands_at_the_line_to_change_and_names_each_container_that_inherits_it()
    {
        const string Text = """
            apiVersion: v1
            kind: Pod
            metadata:
              name: web
              annotations:
                container.apparmor.security.beta.kubernetes.io/own: unconfined
                other: text
            spec:
              securityContext:
                seccompProfile:
                  type: Unconfined
              containers:
                - name: heir
                  image: a
                - name: own
                  image: b
                  securityContext:
                    seccompProfile: {type: RuntimeDefault}
                    capabilities:
                      add:
                        - CHOWN
                        - SYS_ADMIN
                  readinessProbe:
                    httpGet:
                      port: 80
                      host: elsewhere
            """;
        var result = new ManifestCheck(Baseline, Requester.Nobody, "shop", DateTimeOffset.UnixEpoch)
            .Run(ManifestReader.Read("f", Text), [])
            .Results.Single();
        Assert.Equal(
            [
                "baseline-apparmor container own 6",
                "baseline-capabilities container own 22",
                "baseline-host-probes container own 26",
                "baseline-seccomp container heir 11",
            ],
            result.Findings.Select(placed => $"{placed.Finding.Rule} {placed.Finding.About} {placed.Line}")
        );
    }

    [Theory]
    [InlineData("{hostNetwork: true, containers: [{name: app, image: a, ports: [{containerPort: 80}]}]}", "{}")]
    [InlineData(
        "{containers: [{name: app, image: a, securityContext: {appArmorProfile: {type: Unconfined}}}]}",
        "{container.apparmor.security.beta.kubernetes.io/app: unconfined}"
    )]
    public void What_Kubernetes_derives_for_a_pod_does_not_keep_an_admitted_owner_from_replacing_it(
        string spec,
        string annotations
    )
    {
        var owner = Wrap("ReplicaSet", "web", Yaml(spec)).With("metadata.uid", "one").Admitted();
        var pod = Wrap("Pod", "web-1", Yaml(spec))
            .WithYaml("metadata.annotations", annotations)
            .WithYaml(
                "metadata.ownerReferences",
                "[{apiVersion: apps/v1, kind: ReplicaSet, name: web, uid: one, controller: true}]"
            );
        var request = Requests.Write(pod, null, new(Requests.ControllerPrefix + "replicaset-controller", []));
        Assert.Equal("rule_denied", Decide(Baseline, request).Verdict());
        Assert.Equal(
            "allowed",
            Decide(
                    Baseline,
                    request,
                    new(new Dictionary<ObjectKey, JsonElement> { [new(Kind.ReplicaSet, "shop", "web")] = owner })
                )
                .Verdict()
        );
    }

    private static Decision Decide(PolicySet policy, Request request, KnownObjects? known = null) =>
        Gate.Decide(policy.Snapshot, request, DateTimeOffset.UnixEpoch, known ?? KnownObjects.None);
}
