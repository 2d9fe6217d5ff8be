using PolicyGate.Cluster.Api;

namespace PolicyGate.Cli.Shell;

/// <summary>The options by which an admin's command finds a cluster and the installation in it.</summary>
internal sealed class ClusterFlags
{
    private readonly Option<string?> _kubeconfig = Flags.Kubeconfig();
    private readonly Option<string?> _context = Flags.Text("--context", "NAME", "The kubeconfig's context.");
    private readonly Option<string?> _installation = Flags.Text(
        "--installed-in",
        "NAMESPACE",
        "The namespace that PolicyGate is installed in. The default is policygate."
    );

    /// <summary>For a command that does not read the installation's own state.</summary>
    public IEnumerable<Symbol> Connection => [_kubeconfig, _context];

    public IEnumerable<Symbol> All => [.. Connection, _installation];

    public string? InstalledIn(ParseResult given) => given.GetValue(_installation);

    public InstallationApi Connect(ParseResult given) =>
        new(
            ApiClient.Connect(given.GetValue(_kubeconfig), given.GetValue(_context)).Client,
            InstalledIn(given) ?? Installation.DefaultNamespace
        );
}
