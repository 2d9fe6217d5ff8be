using PolicyGate.Authority.Revocations;
using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cli.Commands.Revoking;

/// <summary>The options for the bundle's own fields.</summary>
internal sealed class BundleFlags
{
    private readonly Option<long?> _fresh = Flags.Seconds(
        "--fresh-for",
        "When the bundle goes stale. The default is the last bundle's span, or never."
    );
    private readonly Option<DateTimeOffset?> _validFrom = Flags.Time(
        "--valid-from",
        "When the whole bundle comes into force. The default is now."
    );
    private readonly Option<string?> _id = Flags.Text(
        "--bundle-id",
        "HEX",
        "The bundle's bundleId: 16 to 64 hex digits."
    );
    private readonly Option<string[]> _metadata = Flags.Many("--bundle-metadata", "KEY=VALUE", "A note on the bundle.");

    public IEnumerable<Symbol> All => [_fresh, _validFrom, _id, _metadata];

    public DateTimeOffset ValidFrom(ParseResult given, DateTimeOffset now) =>
        given.GetValue(_validFrom) is { } from && from > now ? from : now;

    public JsonObject Read(ParseResult given, BundleContent? last, VerifyingKey signer, DateTimeOffset now)
    {
        if (given.GetValue(_fresh) == 0)
            throw new UsageException("--fresh-for must be longer than zero");
        if (given.Pairs(_metadata).Any(pair => pair.Key.StartsWith(LiftList.Prefix, StringComparison.Ordinal)))
            throw new UsageException($"--bundle-metadata: keys that start with {LiftList.Prefix} are reserved");

        var span = given.GetValue(_fresh) ?? FreshnessOf(last);
        var end = ValidFrom(given, now).ToUnixTimeSeconds() + span;
        return new()
        {
            ["bundleId"] = given.GetValue(_id),
            ["issuedAt"] = Timestamp.Format(now),
            ["validFrom"] = given.GetValue(_validFrom) is { } from ? Timestamp.Format(from) : null,
            ["expiresAt"] = end is { } seconds ? Timestamp.Format(Math.Min(seconds, Timestamp.MaxSeconds)) : null,
            ["signingKeyId"] = signer.Id,
            ["metadata"] = given.Map(_metadata),
        };
    }

    private static long? FreshnessOf(BundleContent? last) =>
        last is null || last.ExpiresAt == DateTimeOffset.MaxValue
            ? null
            : (long)(last.ExpiresAt - (last.ValidFrom > last.IssuedAt ? last.ValidFrom : last.IssuedAt)).TotalSeconds;
}
