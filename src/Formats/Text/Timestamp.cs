using System.Globalization;
using System.Text.RegularExpressions;

namespace PolicyGate.Formats.Text;

/// <summary>RFC 3339 times, and the Unix seconds that claims hold.</summary>
internal static partial class Timestamp
{
    /// <summary>The last second of the year 9999.</summary>
    public const long MaxSeconds = 253_402_300_799;

    public static DateTimeOffset? Parse(string? text) =>
        text is not null
        && Rfc3339().IsMatch(text)
        && DateTimeOffset.TryParse(
            text.ToUpperInvariant(),
            CultureInfo.InvariantCulture,
            DateTimeStyles.None,
            out var time
        )
            ? time
            : null;

    public static string Format(DateTimeOffset time) =>
        time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture);

    /// <summary>With as much of a fraction as it has.</summary>
    public static string FormatExactly(DateTimeOffset time) =>
        time.UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.FFFFFFF'Z'", CultureInfo.InvariantCulture);

    public static string Format(long seconds) => Format(DateTimeOffset.FromUnixTimeSeconds(seconds));

    [GeneratedRegex(
        @"^[0-9]{4}-[0-9]{2}-[0-9]{2}[Tt][0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]+)?([Zz]|[+-][0-9]{2}:[0-9]{2})\z"
    )]
    private static partial Regex Rfc3339();
}
