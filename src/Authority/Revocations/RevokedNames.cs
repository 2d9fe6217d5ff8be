using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Authority.Revocations;

/// <summary>What an entry revokes, in the spellings by which decisions look it up.</summary>
internal static class RevokedNames
{
    public static IEnumerable<string> Of(JsonElement entry)
    {
        var id = entry.Text("id")!;
        var names = entry.Text("category") switch
        {
            "token" or "key" => Credentials(id, entry),
            "subject" => Principals(id).Concat(Principals(entry.Text("subjectId")!)),
            _ => Principals(id).Concat(Principals(entry.Text("clientId")!)),
        };
        return names.Distinct();
    }

    private static IEnumerable<string> Credentials(string id, JsonElement entry) =>
        new[] { id, entry.Text("fingerprint") }
            .OfType<string>()
            .Select(name =>
                (
                    Digest.Parse(name.ToLowerInvariant()) ?? Digest.Parse(Digest.Prefix + name.ToLowerInvariant())
                )?.ToString()
                ?? Did.ParseKeyId(name)?.ToString()
                ?? name
            );

    /// <summary>Every DID that a name may mean. Revoking too much is the safer mistake.</summary>
    private static IEnumerable<string> Principals(string name)
    {
        var did = Did.ParseKeyId(name) ?? Did.ParseTyped(name);
        IEnumerable<Did> meant =
            did is not { } known ? []
            : known.UserName is { } user ? Did.OfUserName(user)
            : [known];
        return meant.Concat(Did.OfUserName(name)).Select(each => each.ToString());
    }
}
