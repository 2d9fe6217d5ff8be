using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Ledger.Events;

/// <summary>What an enforcer does unasked. These events are about the cluster as a whole.</summary>
internal static class EnforcerEvent
{
    private const int MostFindings = 200;

    /// <param name="cluster">Null if no policy names it yet.</param>
    /// <param name="instance">Which enforcer it is, such as its pod's name.</param>
    /// <param name="policy">The digest of the policy snapshot.</param>
    /// <param name="now">The time.</param>
    public static EventDraft Started(string? cluster, string instance, Digest policy, DateTimeOffset now) =>
        new(
            EventTypes.Started,
            ResourceOf(cluster),
            policy,
            now,
            EventDraft.DetailsOf(
                new()
                {
                    ["instance"] = instance,
                    ["release"] = typeof(EnforcerEvent).Assembly.GetName().Version?.ToString(3),
                }
            )
        );

    /// <param name="cluster">Null if no policy names it.</param>
    /// <param name="scanned">How many objects the scan looked at.</param>
    /// <param name="found">What it found. All are counted, and the most severe are listed.</param>
    /// <param name="policy">The digest of the policy snapshot.</param>
    /// <param name="now">The time.</param>
    public static EventDraft Scanned(
        string? cluster,
        long scanned,
        IReadOnlyCollection<(ResourceId Resource, Finding Finding)> found,
        Digest policy,
        DateTimeOffset now
    )
    {
        var listed = found
            .OrderBy(each => each.Finding.Severity)
            .Take(MostFindings)
            .Select(
                JsonNode (each) =>
                    new JsonObject
                    {
                        ["resource"] = each.Resource.ToString(),
                        ["code"] = each.Finding.Code,
                        ["rule"] = each.Finding.Rule,
                        ["severity"] = each.Finding.Severity.ToString().ToLowerInvariant(),
                    }.WithoutNulls()
            );
        var details = EventDraft.DetailsOf(
            new()
            {
                ["scanned"] = scanned,
                ["findings"] = listed.ToJsonArray(),
                ["findings_omitted"] = found.Count > MostFindings ? found.Count - MostFindings : null,
            }
        );
        return new(EventTypes.Scanned, ResourceOf(cluster), policy, now, details)
        {
            Validation = CanonicalJson.Of(
                new JsonObject
                {
                    ["errors"] = Count(Severity.Error),
                    ["warnings"] = Count(Severity.Warning),
                    ["infos"] = Count(Severity.Info),
                }
            ),
        };

        int Count(Severity severity) => found.Count(each => each.Finding.Severity == severity);
    }

    private static string ResourceOf(string? cluster) => ResourcePattern.Scheme + (cluster ?? ResourceId.None);
}
