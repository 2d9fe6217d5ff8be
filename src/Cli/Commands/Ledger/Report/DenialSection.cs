using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;

namespace PolicyGate.Cli.Commands.Ledger.Report;

/// <summary>A bar chart of denials over time, and their codes.</summary>
internal static class DenialSection
{
    private const long Hour = 3600;
    private const long Day = 86400;
    private const int MostBars = 120;
    private const int MostCodes = 50;

    /// <param name="ledger">The ledger.</param>
    /// <param name="now">The chart's last bar holds this time.</param>
    /// <param name="history">How many seconds it looks back, rounded up to whole bars.</param>
    public static async Task<Section> ReadAsync(LedgerSource ledger, DateTimeOffset now, long history)
    {
        var step = history <= 3 * Day ? Hour : Day * ((history - 1) / (MostBars * Day) + 1);
        var bars = new long[Math.Max(1, (history + step - 1) / step)];
        var end = (now.ToUnixTimeSeconds() / step + 1) * step;
        var start = end - bars.Length * step;
        var codes = new Dictionary<string, long>();
        var filter = new EventFilter
        {
            Type = EventTypes.Denied,
            Since = DateTimeOffset.FromUnixTimeSeconds(start),
            Until = DateTimeOffset.FromUnixTimeSeconds(Math.Min(end, Timestamp.MaxSeconds)),
        };
        await foreach (var denial in ledger.MatchingAsync(filter, default))
        {
            bars[(denial.Time.ToUnixTimeSeconds() - start) / step]++;
            var errors = denial.Details.At("findings").Items().Where(finding => finding.Text("severity") == "error");
            foreach (var code in errors.Select(finding => finding.Text("code") ?? "").Distinct())
            {
                if (codes.Count < MostCodes || codes.ContainsKey(code))
                    codes[code] = codes.GetValueOrDefault(code) + 1;
            }
        }

        var (total, period) = (bars.Sum(), Prose.Span(end - start));
        var tags = codes
            .OrderByDescending(code => code.Value)
            .Select(code => Html.Of($"""<span class="tag bad">{code.Key} {code.Value}</span> """));
        var body =
            total == 0
                ? Html.Note($"Nothing was denied in the last {period}.")
                : $"{Chart(bars, start, step)}<p>{tags}</p>";
        return new("denials", "Denials over time", total, $"denied in {period}", body);
    }

    private static Html Chart(long[] bars, long start, long step)
    {
        string Label(int bar) =>
            Timestamp.Format(start + bar * step) is var time && step == Hour
                ? $"{time[..10]} {time[11..16]}"
                : time[..10];

        var (highest, each) = (
            bars.Max(),
            step == Hour ? "hour"
            : step == Day ? "day"
            : Prose.Span(step)
        );
        var drawn = bars.Select(
            (count, bar) =>
                Html.Of(
                    $"""
                    <rect x="{bar + 0.1}" width="0.8" y="{100 - Height(count)}" height="{Height(count)}"><title>{Label(
                        bar
                    )}: {count}</title></rect>
                    """
                )
        );
        return $"""
            <p class="note">Denials by {each}, in UTC. The highest is {highest}.</p>
            <svg viewBox="0 0 {bars.Length} 100" preserveAspectRatio="none" role="img" aria-label="Denials by {each}">{drawn}</svg>
            <div class="axis"><span>{Label(0)}</span><span>{Label(bars.Length - 1)}</span></div>
            """;

        // A single denial stays visible beside thousands.
        double Height(long count) => count == 0 ? 0 : Math.Max(1.5, 100.0 * count / highest);
    }
}
