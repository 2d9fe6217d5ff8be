using PolicyGate.Authority.Binds;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cli.Reports;

/// <summary>The words in which the inspecting commands describe grants.</summary>
internal static class GrantSummary
{
    /// <summary>A bind without its times, which are shown apart.</summary>
    public static string Bounds(Bind bind) => bind.Timeless.Any() ? string.Join("; ", bind.Timeless) : "none";

    public static string Ends(Bind bind, DateTimeOffset now) =>
        (bind.Find<Expiry>()!.Seconds - now.ToUnixTimeSeconds()) switch
        {
            > 0 and var left => $"in {Prose.Span(left)}",
            var gone => $"{Prose.Span(-gone)} ago",
        };
}
