using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests;

namespace PolicyGate.Cli.Commands.Revoking;

/// <param name="Json">The entry.</param>
/// <param name="Grant">The grant that it names, if that is at hand.</param>
/// <param name="Labels">That grant's.</param>
internal sealed record NewEntry(JsonObject Json, Grant? Grant = null, JsonElement Labels = default);

/// <summary>The options that say what to revoke, when and why.</summary>
internal sealed class EntryFlags
{
    private readonly Option<string[]> _grants = Flags.Many(
        "--grant",
        "GRANT",
        $"A grant, with all delegated from it: {GrantLookup.Forms}. A whole grant_ref or jti needs no policy."
    );
    private readonly Option<string[]> _subjects = Flags.Many(
        "--subject",
        "WHO",
        "An identity, wherever it issues, holds or uses a grant."
    );
    private readonly Option<string[]> _clients = Flags.Many("--client", "WHO", "The same, recorded as a client.");
    private readonly Option<string[]> _signers = Flags.Many(
        "--signer",
        "KEY",
        "A key whose signatures stop counting: a did:key, fingerprint or file."
    );
    private readonly Option<string[]> _scopes = Flags
        .Many("--scope", "ACTION", "Revoke the grants for this action only.")
        .AcceptOnlyFromAmong([.. Verb.Names]);
    private readonly Option<string?> _reason = Flags.Text("--reason", "CODE", "A short code, such as compromised.");
    private readonly Option<string?> _description = Flags.Text("--description", "TEXT", "The reason in words.");
    private readonly Option<DateTimeOffset?> _from = Flags.Time("--from", "When it takes effect. The default is now.");
    private readonly Option<long?> _for = Flags.Seconds("--for", "Suspend for this long. The default is for ever.");
    private readonly Option<string[]> _metadata = Flags.Many("--metadata", "KEY=VALUE", "A note on each new entry.");
    private readonly Option<string?> _fingerprint = Flags.Text(
        "--fingerprint",
        "SHA256",
        "With one --grant or --signer: the digest of that claim or key, which is revoked too."
    );
    private readonly Option<string?> _tokenType = Flags
        .Text("--token-type", "TYPE", "With --grant: the entry's tokenType. The default is access_token.")
        .AcceptOnlyFromAmong([.. Revocation.TokenTypes]);
    private readonly Option<string?> _clientId = Flags.Text(
        "--client-id",
        "ID",
        "With --grant: the entry's clientId. The default is the grant's subject."
    );
    private readonly Option<string?> _subjectId = Flags.Text(
        "--subject-id",
        "ID",
        "With --grant: the entry's subjectId."
    );

    public IEnumerable<Option> All => [.. Targets, .. OfGrants, .. OfAny];

    private Option<string[]>[] Targets => [_grants, _subjects, _clients, _signers];

    private Option[] OfGrants => [_scopes, _tokenType, _clientId, _subjectId];

    private Option[] OfAny => [_reason, _description, _from, _for, _metadata, _fingerprint];

    public DateTimeOffset Start(ParseResult given, DateTimeOffset now) =>
        given.GetValue(_from) is { } from && from > now ? from : now;

    public List<NewEntry> Read(ParseResult given, PolicySet policy, DateTimeOffset now)
    {
        Check(given);
        var (start, end) = (given.GetValue(_from), EndOf(given, now));
        List<NewEntry> entries =
        [
            .. given.All(_grants).Select(word => Token(word, given, policy)),
            .. given.All(_subjects).Select(word => Principal("subject", KeyStore.Identity(word))),
            .. given.All(_clients).Select(word => Principal("client", KeyStore.Identity(word))),
            .. given.All(_signers).Select(Signer),
        ];
        return entries.ConvertAll(entry =>
        {
            var json = entry.Json;
            json["reason"] = given.GetValue(_reason);
            json["reasonDescription"] = given.GetValue(_description);
            json["revokedAt"] = Timestamp.Format(now);
            json["effectiveAt"] = start is { } from ? Timestamp.Format(from) : null;
            json["expiresAt"] = end is { } seconds ? Timestamp.Format(seconds) : null;
            json["fingerprint"] = given.GetValue(_fingerprint)?.Replace(Digest.Prefix, "");
            json["metadata"] = given.Map(_metadata);
            json = json.WithoutNulls();
            return Revocation.Shape.Validate(json.ToElement(), FieldPath.Root) is [var problem, ..]
                ? throw new UsageException(problem.ToString())
                : entry with { Json = json };
        });
    }

    private static NewEntry Principal(string category, Did did) =>
        new(
            new()
            {
                ["id"] = did.ToString(),
                ["category"] = category,
                [category + "Id"] = did.ToString(),
            }
        );

    private static NewEntry Signer(string word) =>
        new(
            new()
            {
                ["id"] =
                    Did.ParseKeyId(word)?.ToString() ?? Digest.Parse(word)?.ToString() ?? KeyStore.LoadPublic(word).Id,
                ["category"] = "key",
            }
        );

    private void Check(ParseResult given)
    {
        bool IsGiven(Option option) => given.GetResult(option) is { Implicit: false };
        if (!IsGiven(_grants) && OfGrants.FirstOrDefault(IsGiven) is { } idle)
            throw new UsageException(idle == _scopes ? "--scope narrows --grant only" : $"{idle.Name} needs --grant");
        var targets = Targets.Sum(option => given.All(option).Length);
        if (IsGiven(_fingerprint) && (targets != 1 || !IsGiven(_grants) && !IsGiven(_signers)))
            throw new UsageException("--fingerprint needs exactly one --grant or --signer");
        if (given.GetValue(_for) == 0)
            throw new UsageException("--for must be longer than zero");
    }

    private NewEntry Token(string word, ParseResult given, PolicySet policy)
    {
        // A mistyped name must not be signed as an id that revokes nothing.
        var (grant, source) = GrantLookup.TryFindWithSource(word, policy);
        var id =
            grant?.Ref.ToString()
            ?? (Digest.Parse(word) is not null || Guid.TryParseExact(word, "D", out _) ? word : null)
            ?? throw new UsageException($"there is no grant {Prose.Quote(word)}; give {GrantLookup.Forms}");
        var json = new JsonObject
        {
            ["id"] = id,
            ["category"] = "token",
            ["tokenType"] = given.GetValue(_tokenType) ?? "access_token",
            ["clientId"] = given.GetValue(_clientId) ?? grant?.Subject?.ToString() ?? "unknown",
            ["subjectId"] = given.GetValue(_subjectId),
            ["scopes"] = given.All(_scopes) is { Length: > 0 } scopes ? scopes.Distinct().ToJsonArray() : null,
        };
        return new(
            json,
            grant is { IsWellFormed: true } ? grant : null,
            source?.Written.At("metadata").At("labels") ?? default
        );
    }

    /// <summary>When a suspension ends, in Unix seconds. One that has already ended would revoke nothing.</summary>
    private long? EndOf(ParseResult given, DateTimeOffset now)
    {
        var end = (given.GetValue(_from) ?? now).ToUnixTimeSeconds() + given.GetValue(_for);
        if (end <= now.ToUnixTimeSeconds())
            throw new UsageException($"--from and --for end at {Timestamp.Format(end.Value)}, which has passed");
        return end > Timestamp.MaxSeconds ? throw new UsageException("--from and --for end after the year 9999") : end;
    }
}
