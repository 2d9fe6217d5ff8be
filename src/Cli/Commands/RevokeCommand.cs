using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Grants;
using PolicyGate.Cli.Commands.Ledger;
using PolicyGate.Cli.Reports;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Cli.Commands;

internal sealed class RevokeCommand : Subcommand
{
    private readonly Option<string?> _key = Flags.Key();
    private readonly Option<string?> _bundle = Flags.Text(
        "--bundle",
        "FILE",
        "The issuer's bundle. It is replaced by the next, which keeps its entries.",
        required: true
    );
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
    private readonly Option<DateTimeOffset?> _from = Flags.Time("--from", "When it takes effect. The default is now.");
    private readonly Option<long?> _for = Flags.Seconds("--for", "Suspend for this long. The default is for ever.");
    private readonly Option<string[]> _lift = Flags.Many("--lift", "ID", "Remove the entries with this id.");
    private readonly Option<long?> _fresh = Flags.Seconds(
        "--fresh-for",
        "When the bundle goes stale. The default is the last bundle's span, or never."
    );
    private readonly Option<string?> _issuer = Flags.Text(
        "--issuer",
        "URI",
        "The bundle's issuer. The default is the last bundle's, the policy's for this key, or the key's DID."
    );
    private readonly Option<bool> _first = Flags.Switch(
        "--new-bundle",
        "Start at sequence 1 if the file is missing. With --policy that needs no saying."
    );
    private readonly Option<string?> _share = Flags.Share();
    private readonly Option<bool> _dryRun = Flags.Switch(
        "--dry-run",
        "Write nothing. List the grants that would fall, and with --ledger what was last admitted under them."
    );
    private readonly LedgerFlags _ledger = LedgerFlags.AsOption();
    private readonly Option<bool> _live = Flags.Switch(
        "--live",
        "With --ledger: ask kubectl's cluster which of those objects are still there."
    );
    private readonly Option<string[]> _policy = Flags.Policy(required: false);

    public RevokeCommand()
        : base(
            "revoke",
            "Sign the next revocation bundle. With nothing to revoke, it renews the last.",
            "revoke --key keys/platform.key --bundle policy/revocations.yaml --policy policy/ --grant alice --reason compromised",
            "revoke --key keys/platform.key --bundle policy/revocations.yaml --fresh-for 7d"
        ) =>
        Takes([
            _key,
            _bundle,
            _grants,
            _subjects,
            _clients,
            _signers,
            _scopes,
            _reason,
            _from,
            _for,
            _lift,
            _fresh,
            _issuer,
            _first,
            _share,
            _policy,
            _dryRun,
            .. _ledger.Symbols,
            _live,
        ]);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var (path, key, now) = (
            given.GetRequiredValue(_bundle)!,
            KeyStore.Load(given.GetValue(_key)).Key,
            DateTimeOffset.UtcNow
        );
        if (given.All(_scopes).Length > 0 && given.All(_grants).Length == 0)
            throw new UsageException("--scope narrows --grant only");
        if (given.GetValue(_for) == 0 || given.GetValue(_fresh) == 0)
            throw new UsageException("--for and --fresh-for must be longer than zero");
        var (start, end) = (given.GetValue(_from), EndOf(given, now));

        using var turn = given.GetValue(_dryRun) ? null : AtomicFile.Lock(path);
        using var ledger = _ledger.TryOpen(given);
        var policy = given.LoadPolicy(_policy);
        if (given.GetValue(_dryRun) ? policy.Snapshot.Policy is null : ledger is not null)
            throw new UsageException("--dry-run needs --policy, and --ledger needs --dry-run");
        if (given.GetValue(_live) && ledger is null)
            throw new UsageException("--live needs --dry-run and --ledger");
        var bundle = new BundleFile(path, key, given.GetValue(_issuer), policy, given.GetValue(_first));
        bundle.Freshness = given.GetValue(_fresh) ?? bundle.Freshness;
        foreach (var word in given.All(_lift))
        {
            var id = Did.ParseTyped(word)?.ToString() ?? GrantLookup.TryFind(word, policy)?.Ref.ToString();
            if (bundle.Entries.RemoveAll(entry => entry["id"].Text() == word || entry["id"].Text() == id) == 0)
                throw new UsageException($"--lift: the bundle has no entry {Prose.Quote(word)}");
        }

        var grants = given.All(_grants).Select(word => (Word: word, Grant: GrantLookup.TryFind(word, policy))).ToList();
        var foreign = grants
            .Select(each => each.Grant)
            .FirstOrDefault(grant => grant is { IsWellFormed: true } && grant.Claim.Issuer.ToString() != bundle.Issuer);
        if (
            foreign is not null
            && !policy.Snapshot.Revocations.Authorities.Any(authority => authority.Issuer == bundle.Issuer)
        )
        {
            var doubt =
                $"{bundle.Issuer} did not issue grant {foreign.Name}, so revoking it works only where the TrustPolicy lists that issuer under revocation";
            if (policy.Snapshot.Policy is not null)
                throw new UsageException(doubt + ", and this one does not");
            Terminal.Warning(doubt);
        }

        foreach (
            var entry in grants.Select(each => Token(each.Word, each.Grant, given.All(_scopes))).Concat(Others(given))
        )
        {
            entry["reason"] = given.GetValue(_reason);
            entry["revokedAt"] = Timestamp.Format(now);
            entry["effectiveAt"] = start is { } from ? Timestamp.Format(from) : null;
            entry["expiresAt"] = end is { } seconds ? Timestamp.Format(seconds) : null;
            bundle.Entries.Add(entry.WithoutNulls());
        }

        var next = bundle.Sign(now);
        if (given.GetValue(_dryRun))
        {
            await RevocationImpactReport.WriteAsync(
                policy,
                next,
                start > now ? start.Value : now,
                ledger,
                given.GetValue(_live) ? new(_ledger.ClusterOf(given)) : null
            );
            return ExitCode.Fine;
        }

        if (given.GetValue(_share) is { } scope)
            bundle.Labels[PolicyDocument.ScopeLabel] = scope;
        bundle.Write(next);
        var written = next.Content;
        Terminal.Note(
            $"Wrote {path}: bundle {written.Sequence} of {written.Issuer}, with {Prose.Count(written.Count, "revocation")}. Apply it to every cluster."
        );
        return ExitCode.Fine;
    }

    private static JsonObject Token(string word, Grant? grant, string[] scopes)
    {
        // A mistyped name must not be signed as an id that revokes nothing.
        var id =
            grant?.Ref.ToString()
            ?? (Digest.Parse(word) is not null || Guid.TryParseExact(word, "D", out _) ? word : null);
        return new()
        {
            ["id"] = id ?? throw new UsageException($"there is no grant {Prose.Quote(word)}; give {GrantLookup.Forms}"),
            ["category"] = "token",
            ["tokenType"] = "access_token",
            ["clientId"] = grant?.Subject?.ToString() ?? "unknown",
            ["scopes"] = scopes.Length == 0 ? null : scopes.Distinct().ToJsonArray(),
        };
    }

    /// <summary>When a suspension ends, in Unix seconds. One that has already ended would revoke nothing.</summary>
    private long? EndOf(ParseResult given, DateTimeOffset now)
    {
        var end = (given.GetValue(_from) ?? now).ToUnixTimeSeconds() + given.GetValue(_for);
        if (end <= now.ToUnixTimeSeconds())
            throw new UsageException($"--from and --for end at {Timestamp.Format(end.Value)}, which has passed");
        return end > Timestamp.MaxSeconds ? throw new UsageException("--from and --for end after the year 9999") : end;
    }

    private IEnumerable<JsonObject> Others(ParseResult given)
    {
        static JsonObject Principal(string category, Did did) =>
            new() { ["id"] = did.ToString(), ["category"] = category, [category + "Id"] = did.ToString() };
        static JsonObject Signer(string word) =>
            new()
            {
                ["id"] =
                    Did.ParseKeyId(word)?.ToString() ?? Digest.Parse(word)?.ToString() ?? KeyStore.LoadPublic(word).Id,
                ["category"] = "key",
            };

        return given
            .All(_subjects)
            .Select(word => Principal("subject", KeyStore.Identity(word)))
            .Concat(given.All(_clients).Select(word => Principal("client", KeyStore.Identity(word))))
            .Concat(given.All(_signers).Select(Signer));
    }
}
