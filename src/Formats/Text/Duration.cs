using System.Globalization;
using System.Text.RegularExpressions;

namespace PolicyGate.Formats.Text;

internal static partial class Duration
{
    public const string Form = "a duration such as 7d, 2h or 1h30m (units: w, d, h, m, s)";

    private const long Century = 100L * 365 * 86400;

    /// <summary>In seconds.</summary>
    public static long? Parse(string text)
    {
        if (Parts().Match(text) is not { Success: true } match)
            return null;
        var seconds = match
            .Groups[1]
            .Captures.Sum(part =>
                long.Parse(part.ValueSpan[..^1], CultureInfo.InvariantCulture)
                * part.Value[^1] switch
                {
                    'w' => 7 * 86400,
                    'd' => 86400,
                    'h' => 3600,
                    'm' => 60,
                    _ => 1,
                }
            );
        return seconds <= Century ? seconds : null;
    }

    [GeneratedRegex(@"^([0-9]{1,10}[wdhms]){1,5}\z")]
    private static partial Regex Parts();
}
