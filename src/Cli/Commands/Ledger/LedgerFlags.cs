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
    private readonly Option<string?> _kubeconfig = Flags.Text(
        "--kubeconfig",
        "FILE",
        "The kubeconfig for cluster:. With the operator's URL, its user's token is sent."
    );
    private readonly Option<string?> _context = Flags.Text(
        "--context",
        "NAME",
        "For cluster:, the kubeconfig's context."
    );

    private LedgerFlags(Symbol source) => _source = source;

    public IEnumerable<Symbol> Symbols => [_source, _authority, _token, _kubeconfig, _context];

    public static LedgerFlags AsArgument() =>
        new(new Argument<string>("LEDGER") { Description = $"The ledger: {Forms}." });

    public static LedgerFlags AsOption(bool required = false) =>
        new(Flags.Text("--ledger", "LEDGER", $"The ledger to read: {Forms}.", required));

    public LedgerSource Open(ParseResult given) =>
        TryOpen(given) ?? throw new UsageException($"name a ledger: {Forms}");

    /// <summary>Null if none was named. A database is opened for reading only.</summary>
    public LedgerSource? TryOpen(ParseResult given)
    {
        var source = SourceOf(given);
        var (authority, token, kubeconfig) = (
            given.GetValue(_authority),
            given.GetValue(_token),
            given.GetValue(_kubeconfig)
        );
        if (NamesCluster(source))
        {
            var space = source == ClusterPrefix ? Installation.DefaultNamespace : source![ClusterPrefix.Length..];
            if (!NamespaceSet.IsName(space))
                throw new UsageException("expected cluster: or cluster:NAMESPACE, where PolicyGate is installed");
            return (authority ?? token) is null
                ? OperatorProxy.Connect(new(ClusterOf(given), space))
                : throw new UsageException("cluster: needs only a kubeconfig, and no --ca-file or --token-file");
        }

        if (given.GetValue(_context) is not null)
            throw new UsageException("--context is for the ledger cluster:");
        if (source is not null && source.StartsWith("https://", StringComparison.OrdinalIgnoreCase))
            return new LedgerClient(OperatorAccess.Connect(source, authority, token, kubeconfig));

        // Neither of these is repeated in the message, since it may hold a password.
        if (source is not null && !Path.Exists(source) && (source.Contains("://") || source.Contains('=')))
        {
            throw new UsageException(
                "the operator's URL starts with https://, and a connection string goes in a variable, named as env:NAME"
            );
        }

        if ((authority ?? token ?? kubeconfig) is not null)
        {
            throw new UsageException(
                "--ca-file, --token-file and --kubeconfig are for the operator's https URL, and the last for cluster: too"
            );
        }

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

    /// <summary>The cluster whose ledger was named, or else kubectl's.</summary>
    public ApiClient ClusterOf(ParseResult given) =>
        ApiClient
            .Connect(NamesCluster(SourceOf(given)) ? given.GetValue(_kubeconfig) : null, given.GetValue(_context))
            .Client;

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
