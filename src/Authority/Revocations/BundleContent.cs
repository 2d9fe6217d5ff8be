using System.Text.RegularExpressions;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Revocations;

/// <summary>The signed text of a revocation bundle, parsed and indexed.</summary>
internal sealed partial class BundleContent
{
    public const string SchemaVersion = "1.0.0";

    public static readonly Shape Shape = Shape.Record(
        Shape
            .Checked(text => VersionForm().IsMatch(text) ? null : "only versions 1.0.x are understood")
            .Required("schemaVersion", "The format's version."),
        UrlShapes.Issuer.Required("issuer", "Who issued it."),
        Shape
            .Checked(text => IdForm().IsMatch(text) ? null : "expected 16 to 64 lower-case hex digits")
            .Optional("bundleId", "An id for this revision."),
        Shape.Time.Required("issuedAt", "When it was signed."),
        Shape.Time.Optional("validFrom", "When it comes into force, if not at once."),
        Shape.Time.Optional("expiresAt", "When it stops being fresh. Its entries still apply."),
        Shape.Whole(0, long.MaxValue).Required("sequence", "The highest in force is the issuer's whole truth."),
        Shape.Text.Optional("signingKeyId", "The signing key's id."),
        Shape.ListOf(Revocation.Shape).Required("revocations", "The entries."),
        Shape.MapOf(Revocation.Scalar).Optional("metadata", "Free notes.")
    );

    private static readonly FieldPath List = FieldPath.Of("revocations");

    private readonly ReadOnlyMemory<byte> _text;
    private readonly TokenIndex _tokens;
    private readonly Dictionary<string, Revocation[]> _principals;
    private readonly Dictionary<string, Revocation[]> _keys;
    private readonly Range[] _scoped;
    private readonly DateTimeOffset[] _changes;

    private BundleContent(ReadOnlyMemory<byte> text, JsonElement head, Gathered entries)
    {
        (_text, Digest, Count) = (text, Digest.Of(text.Span), entries.Count);
        Issuer = head.Text("issuer")!;
        Sequence = head.At("sequence").Whole()!.Value;
        IssuedAt = Timestamp.Parse(head.Text("issuedAt"))!.Value;
        (SigningKeyId, Lifted) = (head.Text("signingKeyId"), LiftList.Read(head.At("metadata")));
        ValidFrom = Timestamp.Parse(head.Text("validFrom")) ?? DateTimeOffset.MinValue;
        ExpiresAt = Timestamp.Parse(head.Text("expiresAt")) ?? DateTimeOffset.MaxValue;
        (_tokens, _principals, _keys) = (new(text, entries.Tokens), ByName(entries.Principals), ByName(entries.Keys));
        _scoped = [.. entries.Scoped];
        _changes =
        [
            .. entries.Times.Union([ValidFrom, ExpiresAt]).Where(time => time < DateTimeOffset.MaxValue).Order(),
        ];
    }

    /// <summary>The digest of the exact text.</summary>
    public Digest Digest { get; }

    public string Issuer { get; }

    public long Sequence { get; }

    public DateTimeOffset IssuedAt { get; }

    /// <summary>The key that it claims to be signed by.</summary>
    public string? SigningKeyId { get; }

    /// <summary>Null for a bundle that is its issuer's whole truth, whatever it leaves out.</summary>
    public LiftList? Lifted { get; }

    public DateTimeOffset ValidFrom { get; }

    public DateTimeOffset ExpiresAt { get; }

    public int Count { get; }

    /// <summary>The entries are parsed one at a time, because a tree of them all is several times their text.</summary>
    public static BundleContent? Parse(ReadOnlyMemory<byte> text, FieldPath path, List<Problem> problems)
    {
        var own = LongList.TrySplit(text.Span, List.Name!, out var head, out var places, out var syntax)
            ? Shape.Validate(head, FieldPath.Root)
            : [new(FieldPath.Root, $"not valid JSON: {syntax}")];
        var entries = new Gathered();
        for (var i = 0; i < places.Count && own.Count < ShapeValidation.MostProblems; i++)
        {
            own.AddRange(
                StrictJson.TryParse(text.Span[places[i]], out var entry, out syntax)
                    ? Revocation.Shape.Validate(entry, List[i])
                    : [new(List[i], $"not valid JSON: {syntax}")]
            );
            if (own.Count == 0)
                entries.Add(entry, places[i]);
        }

        problems.AddRange(own.Select(inner => new Problem(path, inner.ToString())));
        return own.Count == 0 ? new(text, head, entries) : null;
    }

    /// <summary>The entries that name a jti or grant_ref.</summary>
    public Revocation[] OfToken(string id) => _tokens.Find(id);

    public Revocation[] OfPrincipal(Did did) => _principals.GetValueOrDefault(did.ToString(), []);

    public bool RevokesKeys => _keys.Count > 0;

    /// <summary>The user names that have entries. A keyless signer's subject is revoked as one.</summary>
    public IEnumerable<string> UserNames => _principals.Keys.Select(did => Did.Parse(did)?.UserName).OfType<string>();

    /// <summary>The entries against a fingerprint or a <c>did:key</c>.</summary>
    public IEnumerable<Revocation> OfKeyName(string name) =>
        _keys.GetValueOrDefault(name, []).Concat(_principals.GetValueOrDefault(name, []));

    public Revocation[] OfKey(VerifyingKey key) =>
        _keys.Count == 0 ? [] : [.. key.Names.SelectMany(name => _keys.GetValueOrDefault(name, []))];

    public bool Revokes(VerifyingKey key, DateTimeOffset now) => OfKey(key).Any(entry => entry.Applies(now, null));

    public DateTimeOffset? NextChange(DateTimeOffset now)
    {
        var found = Array.BinarySearch(_changes, now);
        var next = found >= 0 ? found + 1 : ~found;
        return next < _changes.Length ? _changes[next] : null;
    }

    private static Dictionary<string, Revocation[]> ByName(List<(string Name, Revocation Entry)> entries) =>
        entries.GroupBy(each => each.Name, each => each.Entry).ToDictionary(same => same.Key, same => same.ToArray());

    [GeneratedRegex(@"^1\.0\.[0-9]+\z")]
    private static partial Regex VersionForm();

    [GeneratedRegex(@"^[a-f0-9]{16,64}\z")]
    private static partial Regex IdForm();

    private sealed class Gathered
    {
        public List<TokenIndex.Place> Tokens { get; } = [];

        public List<(string Name, Revocation Entry)> Principals { get; } = [];

        public List<(string Name, Revocation Entry)> Keys { get; } = [];

        public List<Range> Scoped { get; } = [];

        public List<DateTimeOffset> Times { get; } = [];

        public int Count { get; private set; }

        public void Add(JsonElement entry, Range place)
        {
            var revocation = Revocation.Read(entry);
            Count++;
            Times.Add(revocation.From);
            if (!revocation.Scopes.IsEmpty)
                Scoped.Add(place);
            if (revocation.Until < DateTimeOffset.MaxValue)
                Times.Add(revocation.Until);
            foreach (var name in RevokedNames.Of(entry))
            {
                if (revocation.Category == RevocationCategory.Token)
                    Tokens.Add(TokenIndex.PlaceOf(name, place));
                else
                    (revocation.Category == RevocationCategory.Key ? Keys : Principals).Add((name, revocation));
            }
        }
    }
}
