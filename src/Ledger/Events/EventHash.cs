using PolicyGate.Formats.Canonical;

namespace PolicyGate.Ledger.Events;

/// <summary>An event's hash is the digest of its canonical form without <c>eventHash</c>.</summary>
internal static class EventHash
{
    public const string Mismatch = "its eventHash is not the hash of its content, so it was edited";

    public static bool Holds(Entry entry)
    {
        if (Digest.Parse(entry.Hash) is not { } claimed)
            return false;
        var text = entry.Utf8;
        var member = EventDraft.HashMember(entry.Hash!);

        // A lone occurrence can only be the event's own member, and not one nested within it.
        if (entry.IsPlainlyCanonical && text.IndexOf(member) is >= 0 and var at && at == text.LastIndexOf(member))
            return Digest.Of([.. text[..at], .. text[(at + member.Length)..]]) == claimed;

        var content = JsonObject.Create(entry.Json)!;
        content.Remove("eventHash");
        return Digest.Of(CanonicalJson.Of(content)) == claimed;
    }

    /// <summary>Why an event cannot be one that an enforcer wrote to this chain, leaving its links aside.</summary>
    public static string? Problem(Entry entry, string chain) =>
        EventFormat.Problem(entry)
        ?? (
            !Holds(entry) ? Mismatch
            : entry.Chain != chain ? "it belongs to another chain"
            : null
        );
}
