using System.IO.Compression;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Checking;

namespace PolicyGate.Manifests.Reporting;

/// <summary>Findings as a SARIF 2.1.0 log, within the limits above which GitHub's code scanning refuses all of it.</summary>
internal static class SarifReport
{
    /// <summary>Rules have the same limit, and each has a result.</summary>
    private const int MostResults = 25_000;

    /// <summary>The limit is 10 MB in gzip. upload-sarif adds a fingerprint to each result, and may send Base64.</summary>
    private const int LargestCompressed = 7_000_000;

    public static JsonObject Of(CheckReport report, string root) => Of(report, root, out _);

    /// <param name="report">The verdicts.</param>
    /// <param name="root">The folder that paths start from.</param>
    /// <param name="cut">What was left out, or null. The log says so too.</param>
    public static JsonObject Of(CheckReport report, string root, out string? cut)
    {
        var all = SarifEntry.Of(report);
        var byKind = all.ToLookup(entry => entry.IsNotification);
        List<SarifEntry> kept = [.. byKind[false].Take(MostResults), .. byKind[true]];
        while (true)
        {
            cut =
                kept.Count == all.Count
                    ? null
                    : "Left out of the SARIF log, to stay within GitHub's limits: "
                        + $"{Prose.Count(all.Count - kept.Count, "item")} of {all.Count}. "
                        + "Denials are kept first. The JSON report has everything.";
            var log = Log(kept, cut, root);
            var size = CompressedSize(log);
            if (size <= LargestCompressed)
                return log;
            kept = kept[..(int)(0.95 * kept.Count * LargestCompressed / size)];
        }
    }

    private static JsonObject Log(List<SarifEntry> entries, string? cut, string root)
    {
        var byKind = entries.ToLookup(entry => entry.IsNotification);
        var notifications = byKind[true].Select(entry => entry.ToJson(root)).ToJsonArray();
        if (cut is not null)
            notifications.Insert(0, new JsonObject { ["level"] = "warning", ["message"] = SarifEntry.Message(cut) });

        var driver = new JsonObject
        {
            ["name"] = "PolicyGate",
            ["semanticVersion"] = typeof(SarifReport).Assembly.GetName().Version!.ToString(3),
            ["rules"] = Descriptors(byKind[false]),
            ["notifications"] = byKind.Contains(true) ? Descriptors(byKind[true]) : null,
        };

        // A broken manifest is a result. Code scanning would show none from a run that calls itself unsuccessful.
        var invocation = new JsonObject
        {
            ["executionSuccessful"] = true,
            ["toolExecutionNotifications"] = notifications,
        };
        var run = new JsonObject
        {
            ["tool"] = new JsonObject { ["driver"] = driver.WithoutNulls() },
            ["invocations"] = notifications.Count == 0 ? null : new JsonArray(invocation),
            ["results"] = byKind[false].Select(entry => entry.ToJson(root)).ToJsonArray(),
        };
        return new()
        {
            ["$schema"] = "https://json.schemastore.org/sarif-2.1.0.json",
            ["version"] = "2.1.0",
            ["runs"] = new JsonArray(run.WithoutNulls()),
        };
    }

    private static JsonArray Descriptors(IEnumerable<SarifEntry> entries) =>
        entries.DistinctBy(entry => entry.RuleId).Select(entry => entry.Rule()).ToJsonArray();

    private static long CompressedSize(JsonObject log)
    {
        using var compressed = new MemoryStream();
        using (var gzip = new GZipStream(compressed, CompressionLevel.Optimal, leaveOpen: true))
            gzip.Write(log.ToUtf8(indented: true).Span);
        return compressed.Length;
    }
}
