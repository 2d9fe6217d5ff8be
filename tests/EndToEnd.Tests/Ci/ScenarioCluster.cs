using System.Text.RegularExpressions;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.EndToEnd.Tests.SharedClusters;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Ci;

/// <summary>A real API server of its own, in front of which each scenario puts a webhook with its policy.</summary>
public sealed partial class ScenarioCluster : SharedCluster
{
    private ControlPlane? _plane;
    private int _port;

    internal int MinorVersion => Plane.MinorVersion;

    private ControlPlane Plane => _plane ?? throw Xunit.Sdk.SkipException.ForSkip(ControlPlane.Missing);

    public override async ValueTask InitializeAsync()
    {
        if ((_plane = await ControlPlane.Start()) is null)
            return;
        (
            await Plane.Kubectl(
                "create clusterrolebinding everyone --clusterrole cluster-admin --group system:authenticated"
            )
        ).Succeeds();
        (await Plane.Kubectl("create namespace shop")).Succeeds();

        (_port, var url) = Plane.ReservePort();
        var registration = Registrations
            .Of("scenarios", url, "")
            .WithYaml(
                "webhooks.0.rules",
                """
                [{apiGroups: ["", apps, batch, rbac.authorization.k8s.io], apiVersions: ["*"], operations: [CREATE],
                  resources: [pods, deployments, statefulsets, daemonsets, jobs, cronjobs, rolebindings, clusterrolebindings]}]
                """
            );
        (await Plane.Apply("", registration)).Succeeds();
        foreach (var space in new[] { "default", "shop" })
        {
            await Wait.Until(async () =>
                (await Plane.Apply($"-n {space} --dry-run=server", Pod())).Error.Contains(
                    "failed calling webhook",
                    StringComparison.Ordinal
                )
            );
        }
    }

    public override ValueTask DisposeAsync() => _plane?.DisposeAsync() ?? ValueTask.CompletedTask;

    /// <summary>Each object's denying codes, in words. Null for one that this server refuses before admission.</summary>
    internal async Task<List<string?>> Admit(
        IEnumerable<string> policy,
        string user,
        string space,
        IReadOnlyList<JsonObject> objects
    )
    {
        using var webhook = await WebhookProcess.StartReady(
            Plane.Scratch,
            string.Join(' ', policy.Select(path => $"--policy {path}")),
            _port
        );
        using var files = new Scratch();
        foreach (var (index, content) in objects.Index())
            files.Write($"{index}.yaml", content);
        var outcome = await Plane.Kubectl(
            $"create -f {files.Shell.Folder} --dry-run=server -o name --as {user} -n {space}"
        );

        string? Verdict(JsonObject content, int index)
        {
            var name = content["metadata"]!["name"].Text();
            if (outcome.Output.Split('\n').Any(line => line.EndsWith($"/{name}", StringComparison.Ordinal)))
                return "";
            var refusal = RefusalStart()
                .Split(outcome.Error)
                .FirstOrDefault(text =>
                    text.Contains($"/{index}.yaml", StringComparison.Ordinal)
                    || text.Contains($"\"{name}\" is invalid", StringComparison.Ordinal)
                );
            Assert.True(
                refusal is not null && !refusal.Contains("failed calling webhook", StringComparison.Ordinal),
                outcome.All
            );
            return refusal.Contains("denied the request", StringComparison.Ordinal)
                ? string.Join(' ', Code().Matches(refusal).Select(match => match.Groups[1].Value).Distinct().Order())
                : null;
        }

        return [.. objects.Select(Verdict)];
    }

    [GeneratedRegex("^(?=[Ee]rror|The |Warning)", RegexOptions.Multiline)]
    private static partial Regex RefusalStart();

    [GeneratedRegex("^  ([a-z_]+)[: ]", RegexOptions.Multiline)]
    private static partial Regex Code();
}
