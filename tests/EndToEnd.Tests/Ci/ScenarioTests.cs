using PolicyGate.Engine.Decisions;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Testing;

namespace PolicyGate.EndToEnd.Tests.Ci;

/// <summary>
/// Runs scenarios, which are the files of <c>policygate test</c>, through check, the Action and the API server.
/// </summary>
public sealed class ScenarioTests(ScenarioCluster cluster) : IClassFixture<ScenarioCluster>, IDisposable
{
    /// <summary>Scenarios about a field that servers before this minor version refuse or drop.</summary>
    private static readonly Dictionary<string, int> Since = new()
    {
        ["baseline-host-process"] = 23,
        ["baseline-proc-mount"] = 33,
        ["restricted-proc-mount"] = 33,
    };

    private readonly Job _job = new();

    public static TheoryData<string> Examples =>
        [
            .. TestFiles
                .Find([Repository.PathOf("examples")])
                .Select(file => Path.GetRelativePath(Repository.PathOf("examples"), file)),
        ];

    public void Dispose() => _job.Dispose();

    [Theory]
    [MemberData(nameof(Examples))]
    public Task An_example_gets_one_verdict_everywhere(string name) => Compare(Repository.PathOf($"examples/{name}"));

    /// <summary>Grants expire and the webhook reads the clock, so this scenario is signed afresh.</summary>
    [Fact]
    public async Task Grants_waivers_and_revocations_get_one_verdict_everywhere()
    {
        const string Named = "k8s://eu/shop/deployment.apps/";
        var world = new World(DateTimeOffset.UtcNow);
        world.Grant(by: "lead", resource: Named + "web*", parent: world.Grant("lead", "{maxReplicas: 5}"));
        world.Revoke(world.Grant(resource: Named + "revoked"));
        world.Grant(resource: Named + "late", edit: claim => claim.With("exp", world.Seconds - 1));
        world.Rule("privileged", NoPrivileged);
        world.Waiver(resource: Named + "web-waived");
        _job.Workspace.Write("policy.yaml", world.ToYaml());
        _job.Workspace.Write(
            "deploy.yaml",
            [
                Deployment(),
                Deployment(12, name: "web-large"),
                Privileged(name: "web-root"),
                Privileged(name: "web-waived"),
                Deployment(name: "revoked"),
                Deployment(name: "late"),
                Deployment(name: "other"),
            ]
        );
        Assert.Equal(
            7,
            await Compare(
                _job.Workspace.Write(
                    "grants.test.yaml",
                    """
                    apiVersion: policygate.dev/v1
                    kind: PolicyTest
                    metadata: {name: grants}
                    spec:
                      policy: [policy.yaml]
                      manifests: [deploy.yaml]
                      as: alice
                      namespace: shop
                      expect:
                        - {object: deployment/web, verdict: allowed}
                        - {object: deployment/web-large, verdict: denied, codes: [bind_violated]}
                        - {object: deployment/web-root, verdict: denied, codes: [rule_denied]}
                        - {object: deployment/web-waived, verdict: allowed, codes: [waived]}
                        - {object: deployment/revoked, verdict: denied, codes: [revoked]}
                        - {object: deployment/late, verdict: denied, codes: [expired]}
                        - {object: deployment/other, verdict: denied, codes: [no_grant]}
                    """
                )
            )
        );
    }

    /// <returns>How many objects the API server judged too.</returns>
    private async Task<int> Compare(string file)
    {
        var outcome = Assert.Single(new TestRun([], DateTimeOffset.UtcNow).Run([file]));
        Assert.Empty(outcome.Failures);
        var (test, spec) = (outcome.Test, outcome.Test.Source.Written.At("spec"));
        var (user, space) = (spec.Text("as") ?? "alice", spec.Text("namespace") ?? "default");
        var now = DateTimeOffset.UtcNow.ToUnixTimeSeconds();
        List<JsonObject> objects =
        [
            .. test.Inline.Concat(TestFiles.Objects(test.Manifests)).Select(manifest => manifest.ToJson()),
        ];
        _job.Workspace.Write("objects.yaml", objects);

        var check = _job.Shell.Run(
            $"check objects.yaml {string.Join(' ', test.Policy.Select(path => $"--policy {path}"))} --as {user} -n {space} --now {now} -o json"
        );
        var action = await _job.Uses(
            $"{{manifests: objects.yaml, policy: \"{string.Join("\\n", test.Policy)}\", as: {user}, namespace: {space}, now: {now}}}"
        );
        Assert.Equal((await check).Exit, action.Log.Exit);
        Assert.Equal((await check).Json.ToNode()!.ToText(), action.Report.ToNode()!.ToText());
        Assert.Equal(
            outcome
                .Results.Where(result => result.Basis != Basis.Unconcerned)
                .Select(result =>
                    (result.Allowed, string.Join(' ', result.Findings.Select(placed => placed.Finding.Code)))
                ),
            action
                .Report.At("results")
                .Items()
                .Select(result =>
                    (
                        result.At("allowed").IsTrue(),
                        string.Join(' ', result.At("findings").Items().Select(finding => finding.Text("code")))
                    )
                )
        );

        // In a cluster, a native policy is the API server's to apply and never reaches the webhook.
        if (!PolicySet.Load(test.Policy).Snapshot.HasPolicy)
            return 0;
        var since = Since.GetValueOrDefault(test.Source.Name);
        Assert.SkipWhen(
            cluster.MinorVersion < since,
            $"check and the Action agree. Asking the API server needs Kubernetes 1.{since}."
        );
        var judged = outcome
            .Results.Zip(await cluster.Admit(test.Policy, user, space, objects))
            .Where(pair => pair.Second is not null)
            .ToList();
        TestContext.Current.SendDiagnosticMessage(
            $"{test.Source.Name}: the API server judged {judged.Count} of {objects.Count}"
        );
        Assert.NotEmpty(judged);
        Assert.Equal(
            judged.Select(pair =>
                $"{pair.First.Resource.Name}: "
                + string.Join(
                    ' ',
                    pair.First.Findings.Where(placed => placed.Finding.Severity == Severity.Error)
                        .Select(placed => placed.Finding.Code)
                        .Distinct()
                        .Order()
                )
            ),
            judged.Select(pair => $"{pair.First.Resource.Name}: {pair.Second}")
        );
        return judged.Count;
    }
}
