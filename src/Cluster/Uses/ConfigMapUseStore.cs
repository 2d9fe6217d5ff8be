using PolicyGate.Authority.Grants;
using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Cluster.Uses;

/// <summary>One ConfigMap for each counted grant. The API server's resourceVersion makes each change atomic.</summary>
internal sealed class ConfigMapUseStore(ApiClient client, string space) : IUseStore
{
    public const string State = "uses";
    public const string Key = "uses.json";

    public async Task<long> ChangeAsync(Grant grant, Func<long, long> change, CancellationToken cancel)
    {
        var name = UseRecord.NameOf(grant.Ref);
        while (true)
        {
            try
            {
                var stored = await client.FindAsync(ApiResource.ConfigMaps.Path(space, name), cancel);
                var before = stored.Exists()
                    ? UseRecord.Read(stored.At("data").Text(Key), $"ConfigMap {space}/{name}").Uses
                    : 0;
                var after = change(before);
                if (after == before)
                    return before;

                var map = Installation.StateMap(State, new() { [Key] = UseRecord.Write(grant, after) });
                await client.SaveAsync(ApiResource.ConfigMaps, space, name, stored, map, cancel);
                return before;
            }
            catch (ApiException error) when (error.Status == HttpStatusCode.Conflict)
            {
                await Task.Delay(Random.Shared.Next(1, 10), cancel);
            }
            catch (ApiException error)
            {
                throw new UseStoreException(error.Message, error);
            }
        }
    }
}
