using PolicyGate.Authority.Trust;
using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;
using PolicyGate.Kubernetes.Selectors;
using PolicyGate.Ledger.Api;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Storing;
using PolicyGate.Manifests;

namespace PolicyGate.Cli.Commands.Ledger;

/// <summary>The options that name a ledger to read, for any command that takes one.</summary>
internal sealed class LedgerFlags
{
    private const string Forms =
        "cluster: or cluster:NAMESPACE for the operator of kubectl's cluster, a spool folder, a .jsonl file, a SQLite file, env:NAME for a PostgreSQL connection string, or the operator's https URL";
    private const string EnvironmentPrefix = "env:";
    private const string ClusterPrefix = "cluster:";

    private readonly Symbol _source;
    private readonly Option<string?> _authority = Flags.Text(
        "--ca-file",
        "FILE",
        "The certificates to trust for the operator's URL. The default is the system's."
    );
    private readonly Option<string?> _token = Flags.Text(
        "--token-file",
        "FILE",
        $"The bearer token for the operator's URL. The default is ${OperatorAccess.TokenVariable}."
    );

    private readonly ClusterFlags _cluster;
    private readonly bool _sharesCluster;

    private LedgerFlags(Symbol source, ClusterFlags? cluster = null) =>
        (_source, _cluster, _sharesCluster) = (source, cluster ?? new(), cluster is not null);

    public IEnumerable<Symbol> Symbols => [_source, _authority, _token, .. _sharesCluster ? [] : _cluster.Connection];

    public static LedgerFlags AsArgument() =>
        new(new Argument<string>("LEDGER") { Description = $"The ledger: {Forms}." });

    /// <param name="cluster">The command's own options, if it has other uses for a cluster.</param>
    public static LedgerFlags AsOption(ClusterFlags? cluster = null) =>
        new(Flags.Text("--ledger", "LEDGER", $"The ledger to read: {Forms}."), cluster);

    public async Task<LedgerSource> OpenAsync(ParseResult given, TrustPolicy? policy = null) =>
        await TryOpenAsync(given, policy) ?? throw new UsageException($"name a ledger: {Forms}");

    /// <summary>Null if none was named. A database is opened for reading only.</summary>
    /// <param name="given">The command line.</param>
    /// <param name="policy">Names the cluster that <c>cluster:</c> must be.</param>
    public async Task<LedgerSource?> TryOpenAsync(ParseResult given, TrustPolicy? policy)
    {
        var source = SourceOf(given);
        var (authority, token) = (given.GetValue(_authority), given.GetValue(_token));
        if (NamesCluster(source))
        {
            var space =
                source == ClusterPrefix
                    ? _cluster.InstalledIn(given) ?? Installation.DefaultNamespace
                    : source![ClusterPrefix.Length..];
            if (!NamespaceSet.IsName(space))
                throw new UsageException("expected cluster: or cluster:NAMESPACE, where PolicyGate is installed");
            return (authority ?? token) is null
                ? OperatorProxy.Connect(await _cluster.ConnectAsync(given, policy) with { Namespace = space })
                : throw new UsageException("cluster: needs only a kubeconfig, and no --ca-file or --token-file");
        }

        if (IsUrl(source))
        {
            var (kubeconfig, context) =
                _sharesCluster && token is not null ? default : (_cluster.Kubeconfig(given), _cluster.Context(given));
            if (kubeconfig is null && context is not null && !_sharesCluster)
                throw new UsageException("with the operator's URL, --context needs --kubeconfig");
            return new LedgerClient(OperatorAccess.Connect(source!, authority, token, kubeconfig, context));
        }

        // Neither of these is repeated in the message, since it may hold a password.
        if (source is not null && !Path.Exists(source) && (source.Contains("://") || source.Contains('=')))
        {
            throw new UsageException(
                "the operator's URL starts with https://, and a connection string goes in a variable, named as env:NAME"
            );
        }

        if ((authority ?? token) is not null)
            throw new UsageException("--ca-file and --token-file are for the operator's https URL");
        if (!_sharesCluster && _cluster.IsNamed(given))
            throw new UsageException("--kubeconfig and --context are for cluster: and the operator's https URL");
        if (string.IsNullOrEmpty(source))
            return null;
        if (source.StartsWith(EnvironmentPrefix, StringComparison.Ordinal))
        {
            var name = source[EnvironmentPrefix.Length..];
            return Environment.GetEnvironmentVariable(name) is { Length: > 0 } settings
                ? LedgerStore.Postgres(settings, readOnly: true)
                : throw new UsageException($"${name} is not set; it should hold a PostgreSQL connection string");
        }

        return Directory.Exists(source) || !IsSqlite(source)
            ? new LedgerFiles(source)
            : LedgerStore.Sqlite(source, readOnly: true);
    }

    /// <summary>Whether --kubeconfig may be there only for the token that goes to the operator's URL.</summary>
    public bool BorrowsToken(ParseResult given) =>
        IsUrl(SourceOf(given)) && given.GetValue(_token) is null && _cluster.Kubeconfig(given) is not null;

    private static bool IsUrl(string? source) =>
        source is not null && source.StartsWith("https://", StringComparison.OrdinalIgnoreCase);

    private static bool NamesCluster(string? source) =>
        source is not null && source.StartsWith(ClusterPrefix, StringComparison.Ordinal) && !Path.Exists(source);

    private string? SourceOf(ParseResult given) =>
        _source is Argument<string> argument ? given.GetValue(argument) : given.GetValue((Option<string?>)_source);

    private static bool IsSqlite(string path) =>
        InputFiles.Guard(
            path,
            () =>
            {
                var mark = "SQLite format 3\0"u8;
                Span<byte> start = stackalloc byte[mark.Length];
                using var file = LineReader.Open(path);
                return file.CanSeek
                    && start[..file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)].SequenceEqual(mark);
            }
        );
}
