using System.IO.Compression;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Reporting;

namespace PolicyGate.EndToEnd.Tests.Ci;

public sealed class SarifLimitTests
{
    [Fact]
    public void A_log_has_at_most_25000_results_and_rules()
    {
        var run = LogOf(26_000, () => "think again").At("runs")[0];
        Assert.Equal(25_000, run.At("results").GetArrayLength());
        Assert.Equal(25_000, run.At("tool").At("driver").At("rules").GetArrayLength());
    }

    [Fact]
    public void A_log_takes_less_than_10_MB_in_gzip()
    {
        var random = new Random(1);
        var log = LogOf(6000, () => random.GetHexString(4000));
        using var compressed = new MemoryStream();
        using (var gzip = new GZipStream(compressed, CompressionLevel.Optimal, leaveOpen: true))
            gzip.Write(log.Raw());
        Assert.InRange(compressed.Length, 5_000_000, 10_000_000);
    }

    /// <summary>The log of many warnings and then one denial, which it must keep while it states its cut.</summary>
    private static JsonElement LogOf(int warnings, Func<string> message)
    {
        List<PlacedFinding> findings =
        [
            .. from number in Enumerable.Range(0, warnings)
            let finding = new Finding(Codes.RuleDenied, message()) { Rule = $"r{number}", Severity = Severity.Warning }
            select new PlacedFinding(finding, 1),
            new(new(Codes.NoGrant, "no grant"), 1),
        ];
        CheckResult result = new("web.yaml", 1, new("eu", "shop", "pod", "web"), false, default, null, findings);
        var log = SarifReport.Of(new([result], []), ".", out var cut).ToElement();

        var run = log.At("runs")[0];
        Assert.Equal(Codes.NoGrant, run.At("results")[0].Text("ruleId"));
        Assert.Contains($"{findings.Count - run.At("results").GetArrayLength()} items of {findings.Count}", cut);
        Assert.Equal(cut, run.At("invocations")[0].At("toolExecutionNotifications")[0].At("message").Text("text"));
        return log;
    }
}
