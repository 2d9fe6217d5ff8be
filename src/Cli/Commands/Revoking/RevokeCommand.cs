using PolicyGate.Authority.Revocations;
using PolicyGate.Cli.Commands.Ledger;
using PolicyGate.Cli.Reports;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Signing;
using PolicyGate.Cli.Stores;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Cli.Commands.Revoking;

internal sealed class RevokeCommand : Subcommand
{
    private readonly Option<string?> _key = Flags.Key();
    private readonly Option<string?> _bundle = Flags.Text(
        "--bundle",
        "FILE",
        "The issuer's bundle. It is replaced by the next, which keeps its entries.",
        required: true
    );
    private readonly EntryFlags _entries = new();
    private readonly Option<string[]> _lift = Flags.Many("--lift", "ID", "Remove the entries with this id.");
    private readonly Option<string[]> _adopt = Flags.Many(
        "--adopt",
        "KEY",
        "A key that the policy no longer lists. Keep the entries of the bundles that it signed."
    );
    private readonly BundleFlags _head = new();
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
    private readonly Option<string[]> _policy = Flags.Policy(required: false);
    private readonly ClusterFlags _cluster = new();
    private readonly Option<bool> _offline = Flags.Switch(
        "--offline",
        "Do not merge the bundles of kubectl's current cluster."
    );
    private readonly Option<bool> _dryRun = Flags.Switch(
        "--dry-run",
        "Write nothing. List the grants that would fall, and with --ledger what was admitted under them."
    );
    private readonly LedgerFlags _ledger;
    private readonly Option<bool> _live = Flags.Switch(
        "--live",
        "With --ledger: ask the cluster which of those objects are still there."
    );

    public RevokeCommand()
        : base(
            "revoke",
            "Sign the next revocation bundle. With nothing to revoke, it merges and renews the last.",
            "revoke --key keys/platform.key --bundle policy/revocations.yaml --policy policy/ --grant alice --reason compromised",
            "revoke --key keys/platform.key --bundle policy/revocations.yaml --fresh-for 7d"
        )
    {
        _ledger = LedgerFlags.AsOption(_cluster);
        Takes([
            _key,
            _bundle,
            .. _entries.All,
            _lift,
            _adopt,
            .. _head.All,
            _issuer,
            _first,
            _share,
            _policy,
            .. _cluster.All,
            _offline,
            _dryRun,
            .. _ledger.Symbols,
            _live,
        ]);
    }

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var (path, isDryRun, isLive) = (
            given.GetRequiredValue(_bundle)!,
            given.GetValue(_dryRun),
            given.GetValue(_live)
        );
        var (key, keyPath) = KeySource.Open(given.GetValue(_key));
        var adopted = Array.ConvertAll(
            given.All(_adopt),
            word => VerifyingKey.Parse(word) ?? KeyStore.LoadPublic(word)
        );

        using var turn = isDryRun ? null : AtomicFile.Lock(path);
        var policy = LoadPolicy(given, adopted);
        var trust = policy.Snapshot.Policy;
        using var ledger = await _ledger.TryOpenAsync(given, trust);
        if (isDryRun ? trust is null : ledger is not null)
            throw new UsageException("--dry-run needs --policy, and --ledger needs --dry-run");
        if (isLive && ledger is null)
            throw new UsageException("--live needs --dry-run and --ledger");

        var isNamed = _cluster.IsNamed(given) && !_ledger.BorrowsToken(given);
        if (isNamed && given.GetValue(_offline))
            throw new UsageException("give --offline or a cluster, not both");
        var cluster = isNamed || isLive ? await _cluster.ConnectAsync(given, trust) : null;
        List<SeenBundle> seen =
        [
            .. SeenBundles.In(policy),
            .. given.GetValue(_offline) || isDryRun ? []
            : cluster is not null ? await SeenBundles.InAsync(cluster)
            : await SeenBundles.InCurrentClusterAsync(trust?.Cluster),
        ];

        var (file, now) = (new BundleFile(path), DateTimeOffset.UtcNow);
        var entries = _entries.Read(given, policy, now);
        var merge = new BundleMerge(file, key.Public, trust, adopted);
        var issuer = merge.IssuerOf(given.GetValue(_issuer));
        var next = merge.Next(issuer, policy.Snapshot.Revocations, seen, given.GetValue(_first), now);
        var lifted = given.All(_lift).SelectMany(word => Lift(next, word, policy)).ToList();
        var validFrom = _head.ValidFrom(given, now);
        var vetting = new EntryVetting(policy.Snapshot, issuer, id => SigchainFile.Holds(keyPath, id), validFrom, now);
        foreach (var entry in entries)
            vetting.Vet(next.Add(entry.Json), entry.Grant);

        var signed = Sign(file.NameFor(issuer), next.ToJson(_head.Read(given, next.Newest, key.Public, now)), key);
        if (isDryRun)
        {
            var when = _entries.Start(given, validFrom);
            await RevocationImpactReport.WriteAsync(policy, signed, when, ledger, isLive ? new(cluster!.Client) : null);
            return ExitCode.Fine;
        }

        BundleScopes.Widen(file, signed, given.GetValue(_share), seen, entries, policy);
        file.Write(signed);
        foreach (var entry in lifted)
            Terminal.Note($"Lifted {entry}.");
        var written = signed.Content;
        Terminal.Note(
            $"Wrote {path}: bundle {written.Sequence} of {written.Issuer}, with {Prose.Count(written.Count, "revocation")}. Apply it to every cluster."
        );
        return ExitCode.Fine;
    }

    /// <summary>The policy rejects the bundles of a key that it no longer lists, which are the ones to adopt.</summary>
    private PolicySet LoadPolicy(ParseResult given, VerifyingKey[] adopted) =>
        given.LoadPolicy(_policy, document => document is SignedBundle bundle && adopted.Any(bundle.IsBy));

    private static List<BundleEntry> Lift(NextBundle next, string word, PolicySet policy)
    {
        var (did, grant) = Did.ParseTyped(word) is { } typed
            ? (typed.ToString(), null)
            : (word, GrantLookup.TryFind(word, policy));
        var jti = grant is { IsWellFormed: true } ? grant.Claim.Id : word;
        return next.Lift([word, did, grant?.Ref.ToString() ?? word, jti]) is { Count: > 0 } lifted
            ? lifted
            : throw new UsageException($"--lift: the bundle has no entry {Prose.Quote(word)}");
    }

    private static SignedBundle Sign(string name, JsonObject bundle, ISigner key)
    {
        var reading = DocumentTypes.Read(SignedBundle.Sign(name, bundle, key).ToElement());
        return reading.Problems is [var problem, ..]
            ? throw new UsageException(problem.Message)
            : (SignedBundle)reading.Document!;
    }
}
