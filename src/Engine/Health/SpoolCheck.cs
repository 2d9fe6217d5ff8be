using PolicyGate.Formats.Text;

namespace PolicyGate.Engine.Health;

/// <summary>Whether every enforcer's receipts reach the store.</summary>
internal static class SpoolCheck
{
    public const string Name = "SpoolsDraining";
    public const string Refused = "ReceiptsRefused";

    /// <param name="reports">By the name of the ConfigMap that holds each.</param>
    /// <param name="refused">Why the store refused each handed-over batch, by the name of its ConfigMap.</param>
    /// <param name="now">The time.</param>
    /// <param name="space">The installation's namespace.</param>
    public static Check Of(
        IReadOnlyDictionary<string, SpoolReport> reports,
        IReadOnlyDictionary<string, string> refused,
        DateTimeOffset now,
        string space
    )
    {
        var open = reports
            .Where(report => !report.Value.IsSettled(now))
            .OrderBy(report => report.Key, StringComparer.Ordinal)
            .ToList();
        if (open.FindAll(report => !report.Value.IsFinal(now)) is [var (_, filling), ..] all)
        {
            return new(
                Name,
                CheckStatus.Fault,
                "SpoolFilling",
                $"{Prose.Count(all.Sum(report => report.Value.Unshipped), "receipt")} wait in the spools of {Prose.List(all.Select(report => report.Value.Host))}: {filling.Problem!.TrimEnd('.')}. Once a spool is full, requests that need a grant are denied.",
                "bring the operator and its store back, and let the webhooks reach the Service policygate-operator; raising ledger.spoolMiB buys time"
            );
        }

        if (open is [var (_, lost), ..])
        {
            return new(
                Name,
                CheckStatus.Fault,
                "ReceiptsLost",
                $"{Prose.List(open.Select(report => report.Value.Host))} went with {Prose.Count(open.Sum(report => report.Value.Unshipped), "receipt")} unshipped: {lost.Problem!.TrimEnd('.')}.",
                $"note the gap for your auditors, and then: kubectl -n {space} delete configmap {string.Join(' ', open.Take(8).Select(report => report.Key))}"
            );
        }

        return refused.Keys.Min(StringComparer.Ordinal) is { } first
            ? new(
                Name,
                CheckStatus.Fault,
                Refused,
                $"The store refused {Prose.Count(refused.Count, "ConfigMap")} of handed-over receipts. {first}: {refused[first]}.",
                $"keep a copy if you need it, and then: kubectl -n {space} delete configmap {first}"
            )
            : new(Name, CheckStatus.Ok, "Draining", "No enforcer reports a spool that is filling.");
    }
}
