using System.Security.Cryptography;
using System.Text.RegularExpressions;

namespace PolicyGate.Ledger.Events;

/// <summary>The last event of a chain. Before the first, the sequence is 0 and there is no hash.</summary>
internal readonly partial record struct ChainHead(string Chain, long Sequence, string? Hash)
{
    public string EventId => $"{Chain}-{Sequence}";

    /// <summary>The time in front makes a folder's listing show chains in the order in which they began.</summary>
    public static ChainHead Begin(DateTimeOffset now) =>
        new($"{now.ToUnixTimeSeconds():x10}{RandomNumberGenerator.GetHexString(14, lowercase: true)}", 0, null);

    public static bool IsChainName(string? text) => text is not null && ChainName().IsMatch(text);

    /// <summary>The event that one of our ids names, without its hash.</summary>
    public static ChainHead? OfEventId(string text) =>
        text.Split('-') is [var chain, var digits]
        && IsChainName(chain)
        && long.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var sequence)
            ? new(chain, sequence, null)
            : null;

    /// <summary>Why an event is not the next of this chain. Null if it is.</summary>
    public string? Refuses(Entry next) =>
        next.Sequence != Sequence + 1
            ? $"expected event {Sequence + 1}, found {next.Sequence}: events are missing, repeated or out of order"
        : next.PriorHash == Hash ? null
        : Sequence == 0 ? "it is the first event, and has a priorEventHash"
        : $"its priorEventHash is not the hash of event {Sequence}, so one of the two was replaced";

    public ChainHead After(Entry next) => new(Chain, next.Sequence, next.Hash);

    [GeneratedRegex(@"^[0-9a-f]{24}\z")]
    private static partial Regex ChainName();
}
