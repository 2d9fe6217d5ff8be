using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Parsing;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Cluster.Images;

/// <summary>Reads registry credentials from Secrets, as the texts of Docker configurations.</summary>
internal sealed class RegistrySecrets(InstallationApi installation)
{
    private const int MostSecrets = 16;

    private static readonly ApiResource ServiceAccounts = new("v1", "serviceaccounts");

    /// <summary>A Secret in the installation's namespace. An admin named it, so its absence is an error.</summary>
    public async Task<List<string>> OwnAsync(string name, CancellationToken cancel) =>
        await ReadAsync(installation.Namespace, name, cancel) is { } config
            ? [config]
            : throw new ApiException(
                HttpStatusCode.NotFound,
                $"there is no dockerconfigjson Secret {name} in {installation.Namespace}"
            );

    /// <summary>
    /// The pod's pull secrets, then its service account's. Missing ones are skipped, as by a kubelet.
    /// </summary>
    public async Task<List<string>> OfPodAsync(PullAccess access, CancellationToken cancel)
    {
        var account = await installation.Client.FindAsync(
            ServiceAccounts.Path(access.Namespace, access.ServiceAccount),
            cancel
        );
        var inherited = account.At("imagePullSecrets").Items().Select(secret => secret.Text("name")).OfType<string>();
        var names = access.Secrets.Union(inherited).Where(name => name is not ("" or "." or "..")).Take(MostSecrets);
        return
        [
            .. (await Task.WhenAll(names.Select(name => ReadAsync(access.Namespace, name, cancel)))).OfType<string>(),
        ];
    }

    private async Task<string?> ReadAsync(string space, string name, CancellationToken cancel)
    {
        var secret = await installation.Client.FindAsync(ApiResource.Secrets.Path(space, name), cancel);
        return secret.Text("type") switch
        {
            "kubernetes.io/dockerconfigjson" => Secrets.TextOf(secret, ".dockerconfigjson"),
            "kubernetes.io/dockercfg" => Secrets.TextOf(secret, ".dockercfg"),
            _ => null,
        };
    }
}
