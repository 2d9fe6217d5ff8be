using PolicyGate.Authority.Grants;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;
using PolicyGate.Cluster.Api;
using PolicyGate.Kubernetes.Selectors;
using PolicyGate.Manifests;

namespace PolicyGate.Cli.Commands.Grants;

/// <summary>The options that say where an issuer's sigchain is kept: in a file or in a cluster, never both.</summary>
internal sealed class SigchainFlags
{
    private readonly Option<string?> _file = Flags.Text(
        "--chain",
        "FILE",
        "The issuer's sigchain. The default is beside the key, or in the cluster if the key is not a file."
    );
    private readonly Option<bool> _start = Flags.Switch(
        "--new-chain",
        "Start the sigchain of a key that has never issued a grant."
    );
    private readonly Option<bool> _resume = Flags.Switch(
        "--resume-chain",
        "Start keeping the sigchain in the cluster, from the key's newest grant there or in --policy."
    );
    private readonly Option<string?> _namespace = Flags.Parsed(
        "--chain-namespace",
        "NAME",
        "The namespace that keeps the sigchain. The default is PolicyGate's.",
        "a namespace's name",
        text => NamespaceSet.IsName(text) ? text : null
    );
    private readonly ClusterFlags _cluster = new();

    public IEnumerable<Symbol> All => [_file, _start, _resume, _namespace, .. _cluster.All];

    /// <summary>Appends the grant that <paramref name="sign"/> makes from the link to the newest claim.</summary>
    public async Task<JsonObject> AppendAsync(
        ParseResult given,
        string? keyPath,
        Claim claim,
        PolicySet policy,
        Func<ClaimLink?, JsonObject> sign
    )
    {
        var (mayStart, mayResume) = (given.GetValue(_start), given.GetValue(_resume));
        var asksForCluster = _cluster.IsNamed(given) || mayResume || given.Has(_namespace);
        if ((given.GetValue(_file) ?? (keyPath is null ? null : SigchainFile.Beside(keyPath))) is { } file)
        {
            return asksForCluster
                ? throw new UsageException($"this key's sigchain is {file}, so leave out the options for a cluster")
                : SigchainFile.Append(file, claim.Issuer, mayStart, policy, sign);
        }

        if (!asksForCluster && !ApiClient.IsConfigured)
        {
            throw new UsageException(
                "a key that is not a file needs --chain FILE, or a cluster to keep its sigchain: pass --kubeconfig"
            );
        }

        var cluster = await _cluster.ConnectAsync(given, policy.Snapshot.Policy);
        using var client = cluster.Client;
        var chain = new ClusterSigchain(client, given.GetValue(_namespace) ?? cluster.Namespace, claim.Issuer);
        return await chain.AppendAsync(claim, mayStart, mayResume, policy, sign);
    }
}
