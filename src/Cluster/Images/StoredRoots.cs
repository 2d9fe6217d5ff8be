using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Cluster.Images;

/// <summary>Trusted roots that the operator fetched, one in each ConfigMap, so no review waits for TUF.</summary>
internal sealed class StoredRoots(InstallationApi installation, TimeProvider time)
{
    /// <summary>
    /// Long enough to outlast an outage, yet whoever blocks the mirror cannot keep a withdrawn CA trusted for good.
    /// </summary>
    public static readonly TimeSpan LongestUse = TimeSpan.FromDays(30);

    private const string State = "trusted-root";
    private const string Version = "1";
    private const string TextKey = "trusted_root.json";

    public async Task<string> ReadAsync(TufRoot source, CancellationToken cancel)
    {
        var data = (await FindAsync(source, cancel)).At("data");
        var problem =
            !data.Exists() ? "the operator has not fetched it yet; see the ImagePolicy's status"
            : data.Text("version") != Version ? $"ConfigMap {NameOf(source)} is not of format version {Version}"
            : Timestamp.Parse(data.Text("refreshedAt")) + LongestUse > time.GetUtcNow() ? null
            : $"the operator has not refreshed it for {LongestUse.Days} days; see the ImagePolicy's status";
        return problem is null ? data.Text(TextKey) ?? "" : throw new InvalidDataException(problem);
    }

    public async Task StoreAsync(TufRoot source, string text, CancellationToken cancel)
    {
        var map = Installation.StateMap(
            State,
            new()
            {
                ["version"] = Version,
                ["mirror"] = source.Mirror,
                ["refreshedAt"] = Timestamp.Format(time.GetUtcNow()),
                [TextKey] = text,
            }
        );
        await installation.Client.SaveAsync(
            ApiResource.ConfigMaps,
            installation.Namespace,
            NameOf(source),
            await FindAsync(source, cancel),
            map,
            cancel
        );
    }

    public async Task KeepOnlyAsync(IEnumerable<TufRoot> sources, CancellationToken cancel)
    {
        var stored = await installation.Client.SendAsync(
            HttpMethod.Get,
            Installation.StatePath(installation.Namespace, State),
            null,
            cancel
        );
        foreach (
            var name in stored
                .At("items")
                .Items()
                .Select(map => map.At("metadata").Text("name"))
                .Except(sources.Select(NameOf))
        )
        {
            await installation.Client.DeleteAsync(ApiResource.ConfigMaps.Path(installation.Namespace, name), cancel);
        }
    }

    private static string NameOf(TufRoot source) => $"policygate-root-{source.Id}";

    private Task<JsonElement> FindAsync(TufRoot source, CancellationToken cancel) =>
        installation.Client.FindAsync(ApiResource.ConfigMaps.Path(installation.Namespace, NameOf(source)), cancel);
}
