using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Health;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.Status;

/// <summary>The one place that writes to a user's resource. It writes only the status, if that changed.</summary>
internal sealed partial class StatusWriter(InstallationApi installation, ILogger<StatusWriter> log)
{
    /// <summary>Kubernetes keeps the events of cluster-scoped objects here.</summary>
    private const string EventNamespace = "default";

    private static readonly ApiResource Events = new("v1", "events");

    /// <summary>Without checks, the conditions that earlier ones made stay as they are.</summary>
    /// <returns>True if the reason for its readiness changed.</returns>
    public async Task<bool> WriteAsync(
        WatchedDocument held,
        DesiredStatus desired,
        IReadOnlyList<Check>? checks,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        var stored = JsonElement.Parse(held.Status ?? "{}");
        var (own, health) = (
            Condition.Of(desired).ToList(),
            checks is null ? Condition.OfChecksIn(stored) : Condition.Of(checks)
        );
        var status = desired.Fields.WithoutNulls();
        status["observedGeneration"] = held.Generation;
        status["conditions"] = own.Concat(health)
            .Select(each => each.ToJson(stored, held.Generation, now))
            .ToJsonArray();
        if (JsonElement.DeepEquals(status.ToElement(), stored))
            return false;

        // In a merge patch null removes a field. The uid keeps this from landing on a successor of the same name.
        var patch = status.DeepClone();
        foreach (var gone in stored.Members().Where(field => !status.ContainsKey(field.Name)))
            patch[gone.Name] = null;
        try
        {
            var body = new JsonObject { ["metadata"] = new JsonObject { ["uid"] = held.Uid }, ["status"] = patch };
            await installation.Client.SendAsync(
                HttpMethod.Patch,
                ApiResource.Of(held.Type).Path(held.Namespace, held.Name) + "/status",
                body,
                cancel
            );
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.NotFound)
        {
            return false;
        }

        held.Status = status.ToText();
        foreach (var condition in health.Where(condition => IsNews(condition, Condition.In(stored, condition.Type))))
            await RecordEventAsync(held, condition, now, cancel);
        if (
            desired.Readiness == Readiness.Reconciling
            || Condition.In(stored, Condition.Ready).Text("reason") == desired.Reason
        )
        {
            return false;
        }

        await RecordEventAsync(held, own[0], now, cancel);
        return true;
    }

    /// <summary>A check's new fault, or the end of one. Healthy only repeats another condition.</summary>
    private static bool IsNews(Condition condition, JsonElement before) =>
        condition.Type != Condition.Healthy
        && before.Text("reason") != condition.Reason
        && (condition.Holds == false || condition.Holds == true && before.Text("status") == bool.FalseString);

    private async Task RecordEventAsync(
        WatchedDocument held,
        Condition condition,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        var space = held.Namespace == ResourceId.None ? null : held.Namespace;
        var told = new JsonObject
        {
            ["metadata"] = new JsonObject { ["generateName"] = "policygate-" },
            ["involvedObject"] = new JsonObject
            {
                ["apiVersion"] = PolicyDocument.ApiVersion,
                ["kind"] = held.Type.Kind,
                ["name"] = held.Name,
                ["uid"] = held.Uid,
                ["namespace"] = space,
            },
            ["type"] = condition.Holds == true ? "Normal" : "Warning",
            ["reason"] = condition.Reason,
            ["message"] = condition.PrintableMessage,
            ["source"] = new JsonObject { ["component"] = "policygate-operator" },
            ["firstTimestamp"] = Timestamp.Format(now),
            ["lastTimestamp"] = Timestamp.Format(now),
            ["count"] = 1,
        };
        try
        {
            await installation.Client.SendAsync(HttpMethod.Post, Events.Path(space ?? EventNamespace), told, cancel);
        }
        catch (ApiException error)
        {
            EventNotRecorded(log, held.Name, error.Message);
        }
    }

    [LoggerMessage(LogLevel.Warning, "The event about {Name} could not be recorded: {Reason}")]
    private static partial void EventNotRecorded(ILogger log, string name, string reason);
}
