using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Revocations;

/// <summary>An entry as it was written, for comparing bundles and for naming it in messages.</summary>
internal sealed class BundleEntry(JsonElement json)
{
    private const int KeyLength = 16;

    public JsonElement Json => json;

    public string Id => json.Text("id")!;

    public Revocation Terms { get; } = Revocation.Read(json);

    /// <summary>Tells it from every other entry, even one with the same id.</summary>
    public string Key => field ??= Digest.Of(CanonicalJson.Of(json)).Hex[..KeyLength];

    public IEnumerable<string> Names => RevokedNames.Of(json);

    /// <summary>Such as "token sha256:9f2c… of user:alice (compromised)", with the whole id.</summary>
    public override string ToString()
    {
        static string? Who(string? name) => Did.Parse(name)?.Typed ?? name;
        var (category, id) = (json.Text("category"), Who(Id));
        var holder = Who(json.Text(Terms.Category == RevocationCategory.Subject ? "subjectId" : "clientId"));
        return Prose.Printable(
            $"{category} {Prose.Cut(id!, 100)}"
                + (holder is null or "unknown" || holder == id ? "" : $" of {Prose.Cut(holder, 100)}")
                + (Terms.Reason is null ? "" : $" ({Terms.Reason})")
        );
    }
}
