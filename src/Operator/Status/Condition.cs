using PolicyGate.Engine.Health;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.Status;

/// <summary>A condition without its times.</summary>
/// <param name="Type">What it is about.</param>
/// <param name="Holds">Null for Unknown.</param>
/// <param name="Reason">One word.</param>
/// <param name="Message">For people.</param>
internal sealed record Condition(string Type, bool? Holds, string Reason, string Message)
{
    public const string Ready = "Ready";
    public const string Healthy = "Healthy";
    private const int LongestMessage = 1000;

    public string Status => Holds?.ToString() ?? "Unknown";

    public string PrintableMessage => Prose.Cut(Prose.Printable(Message), LongestMessage);

    /// <summary>Ready sums up. Reconciling and Stalled are there only while they are true.</summary>
    public static IEnumerable<Condition> Of(DesiredStatus desired)
    {
        yield return new(Ready, desired.Readiness == Readiness.Ready, desired.Reason, desired.Message);
        if (desired.Readiness is Readiness.Reconciling or Readiness.Stalled)
            yield return new(desired.Readiness.ToString(), true, desired.Reason, desired.Message);
    }

    /// <summary>One for each check, and Healthy, which repeats the worst.</summary>
    public static List<Condition> Of(IReadOnlyList<Check> checks)
    {
        var summary = checks.MaxBy(check => check.Status) is { Status: > CheckStatus.Advice } worst
            ? Of(worst) with { Type = Healthy }
            : new(Healthy, true, "NoFault", "The webhook answers, receipts are stored, and RBAC is sufficient.");
        return [summary, .. checks.Select(Of)];
    }

    public static JsonElement In(JsonElement status, string type) =>
        status.At("conditions").Items().FirstOrDefault(condition => condition.Text("type") == type);

    /// <summary>The stored conditions that checks made.</summary>
    public static List<Condition> OfChecksIn(JsonElement status) =>
        [
            .. from stored in status.At("conditions").Items()
            where
                stored.Text("type") is not (null or Ready or nameof(Readiness.Reconciling) or nameof(Readiness.Stalled))
            select new Condition(
                stored.Text("type")!,
                bool.TryParse(stored.Text("status"), out var holds) ? holds : null,
                stored.Text("reason") ?? "",
                stored.Text("message") ?? ""
            ),
        ];

    /// <param name="stored">The status so far.</param>
    /// <param name="generation">The resource's.</param>
    /// <param name="now">The time.</param>
    public JsonObject ToJson(JsonElement stored, long generation, DateTimeOffset now) =>
        new()
        {
            ["type"] = Type,
            ["status"] = Status,
            ["reason"] = Reason,
            ["message"] = PrintableMessage,
            ["observedGeneration"] = generation,
            ["lastTransitionTime"] =
                In(stored, Type) is var before && before.Text("status") == Status
                    ? before.Text("lastTransitionTime")
                    : Timestamp.Format(now),
        };

    private static Condition Of(Check check) =>
        new(
            check.Name,
            check.Status == CheckStatus.Unknown ? null : check.Status != CheckStatus.Fault,
            check.Reason,
            check.Remedy is null ? check.Message : $"{check.Message} Next: {check.Remedy}"
        );
}
