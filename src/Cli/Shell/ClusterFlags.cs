using System.Net;
using PolicyGate.Authority.Trust;
using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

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

    /// <summary>The name in a cluster's TrustPolicy. Null if it has none, or the caller may not read it.</summary>
    public static async Task<string?> NameOfAsync(ApiClient client)
    {
        try
        {
            var path = ApiResource.Of(TrustPolicy.Type).Path(name: TrustPolicy.OnlyName);
            return (await client.FindAsync(path, CancellationToken.None)).At("spec").Text("cluster");
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.Forbidden)
        {
            return null;
        }
    }

    public string? Kubeconfig(ParseResult given) => given.GetValue(_kubeconfig);

    public string? Context(ParseResult given) => given.GetValue(_context);

    public string? InstalledIn(ParseResult given) => given.GetValue(_installation);

    /// <summary>Whether the command line names a cluster, and does not leave it to kubectl's default.</summary>
    public bool IsNamed(ParseResult given) => (Kubeconfig(given) ?? Context(given) ?? InstalledIn(given)) is not null;

    public InstallationApi Connect(ParseResult given) =>
        new(
            ApiClient.Connect(Kubeconfig(given), Context(given)).Client,
            InstalledIn(given) ?? Installation.DefaultNamespace
        );

    /// <summary>Connects, and refuses a cluster that is not the policy's. Warns if it cannot tell.</summary>
    public async Task<InstallationApi> ConnectAsync(ParseResult given, TrustPolicy? policy)
    {
        var installation = Connect(given);
        if (policy is null)
            return installation;
        var (server, name) = (installation.Client.Server, await NameOfAsync(installation.Client));
        if (name is null)
        {
            Terminal.Warning(
                $"cannot tell whether {server} is the policy's cluster, {policy.Cluster}: "
                    + "it has no TrustPolicy that you may read"
            );
        }
        else if (name != policy.Cluster)
        {
            throw new UsageException(
                $"the policy is for the cluster {policy.Cluster}, and {server} is {Prose.Quote(name)}; "
                    + "choose another with --context or --kubeconfig"
            );
        }

        return installation;
    }
}
