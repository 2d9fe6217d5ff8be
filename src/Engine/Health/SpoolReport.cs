using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Engine.Health;

/// <summary>An enforcer's word that its spool is in trouble, or is no longer.</summary>
/// <param name="Host">Its pod or machine.</param>
/// <param name="At">When it said so.</param>
/// <param name="Unshipped">How many events are only in its spool.</param>
/// <param name="Problem">What is wrong. Null once nothing is.</param>
/// <param name="HasStopped">It has stopped, so nothing more will be shipped.</param>
internal sealed record SpoolReport(string Host, DateTimeOffset At, long Unshipped, string? Problem, bool HasStopped)
{
    /// <summary>A report of trouble is renewed this often.</summary>
    public static readonly TimeSpan Renewal = TimeSpan.FromSeconds(30);

    private const int Version = 1;

    /// <summary>Null for any other text or version.</summary>
    public static SpoolReport? Read(string? text) =>
        StrictJson.TryParse(System.Text.Encoding.UTF8.GetBytes(text ?? ""), out var json, out _)
        && json.At("version").Whole() == Version
        && (json.Text("host"), Timestamp.Parse(json.Text("at")), json.At("unshipped").Whole())
            is ({ } host, { } at, >= 0 and var unshipped)
            ? new(host, at, unshipped, json.Text("problem"), json.At("stopped").IsTrue())
            : null;

    /// <summary>Its enforcer has stopped, or has been silent for far longer than clocks differ.</summary>
    public bool IsFinal(DateTimeOffset now) => HasStopped || now - At > 10 * Renewal;

    /// <summary>Nothing is wrong and nothing was lost, so it need not be kept.</summary>
    public bool IsSettled(DateTimeOffset now) => Problem is null || Unshipped == 0 && IsFinal(now);

    public string ToText() =>
        new JsonObject
        {
            ["version"] = Version,
            ["host"] = Host,
            ["at"] = Timestamp.Format(At),
            ["unshipped"] = Unshipped,
            ["problem"] = Problem,
            ["stopped"] = HasStopped,
        }.ToText();
}
