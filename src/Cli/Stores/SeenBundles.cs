using System.Net;
using PolicyGate.Authority.Revocations;
using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Bundles;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests;

namespace PolicyGate.Cli.Stores;

/// <summary>A bundle that nobody has verified yet.</summary>
/// <param name="Bundle">The bundle.</param>
/// <param name="Labels">Its resource's.</param>
/// <param name="Place">The file or the cluster that has it.</param>
internal sealed record SeenBundle(SignedBundle Bundle, JsonElement Labels, string Place)
{
    public BundleContent Content => Bundle.Content;
}

/// <summary>Finds the bundles that others may have signed since this admin's last.</summary>
internal static class SeenBundles
{
    /// <summary>A revocation must not wait long for a cluster that nobody asked for.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    public static IEnumerable<SeenBundle> In(PolicySet policy) =>
        from bundle in policy.Documents.OfType<SignedBundle>()
        let source = policy.SourceOf(bundle)
        select new SeenBundle(bundle, source.Written.At("metadata").At("labels"), source.File);

    /// <summary>The cluster's resources, and what its operator stores, as far as the caller may read that.</summary>
    public static async Task<List<SeenBundle>> InAsync(InstallationApi cluster)
    {
        var (client, place) = (cluster.Client, cluster.Client.Server.ToString());
        List<SeenBundle> seen = [];
        await foreach (var item in client.ListAsync(ApiResource.Of(SignedBundle.Type).Path(), default))
        {
            if (DocumentTypes.Read(item).Document is SignedBundle bundle)
                seen.Add(new(bundle, item.At("metadata").At("labels").Detached(), place));
        }

        try
        {
            seen.AddRange(
                from stored in await BundleArchive.ReadAsync(cluster, default)
                where stored.Bundle is not null
                select new SeenBundle(stored.Bundle!.Bundle, default, place)
            );
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.Forbidden)
        {
            Terminal.Note($"You may not read the bundles stored in {cluster.Namespace}, so only resources are merged.");
        }

        return seen;
    }

    /// <summary>Those of kubectl's current cluster, if there is one, it answers soon, and it is the policy's.</summary>
    public static async Task<List<SeenBundle>> InCurrentClusterAsync(string? policyCluster)
    {
        async Task<List<SeenBundle>> ReadAsync()
        {
            using var client = ApiClient.Connect(null).Client;
            var name = policyCluster is null ? null : await ClusterFlags.NameOfAsync(client);
            return name is null || name == policyCluster
                ? await InAsync(new(client, Installation.DefaultNamespace))
                : throw new ApiException(null, $"it is not {policyCluster}");
        }

        if (!ApiClient.IsConfigured)
            return [];
        try
        {
            return await Task.Run(ReadAsync).WaitAsync(Patience);
        }
        catch (Exception error) when (error is ApiException or TimeoutException)
        {
            Terminal.Note(
                "No bundle of kubectl's current cluster is merged: "
                    + $"{(error is TimeoutException ? "it did not answer in time" : error.Message.TrimEnd('.'))}. "
                    + "Choose a cluster with --context, or none with --offline."
            );
            return [];
        }
    }
}
