using System.Text;
using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Rules.Injections;

namespace PolicyGate.Cluster.Policy;

/// <summary>One ConfigMap for each workload whose pods were admitted with injected violations.</summary>
internal sealed class InjectionStore(ApiClient client, string space)
{
    public const string State = "injections";

    private const string Key = "injections.json";

    /// <summary>The record as it is stored, or why it could not be read.</summary>
    public async Task<LookupResult> FetchAsync(string uid, CancellationToken cancel)
    {
        try
        {
            return new(ContentOf(await client.FindAsync(PathOf(uid), cancel)));
        }
        catch (Exception error) when (error is ApiException or OperationCanceledException)
        {
            return new(default, error is ApiException ? error.Message : "the API server did not answer in time");
        }
    }

    /// <summary>Adds to what is stored for the workload.</summary>
    public async Task AddAsync(InjectionRecord record, CancellationToken cancel)
    {
        while (true)
        {
            var stored = await client.FindAsync(PathOf(record.Uid), cancel);
            var before = InjectionRecord.Read(ContentOf(stored)) ?? record with { Violations = [] };
            if (record.Violations.All(before.Violations.Contains))
                return;
            try
            {
                var map = Installation.StateMap(
                    State,
                    new() { [Key] = before.With(record.Violations).ToJson().ToText() }
                );
                await client.SaveAsync(ApiResource.ConfigMaps, space, NameOf(record.Uid), stored, map, cancel);
                return;
            }
            catch (ApiException error) when (error.Status == HttpStatusCode.Conflict)
            {
                await Task.Delay(Random.Shared.Next(1, 10), cancel);
            }
        }
    }

    public IAsyncEnumerable<InjectionRecord> ListAsync(CancellationToken cancel) =>
        client
            .ListAsync(Installation.StatePath(space, State), cancel)
            .Select(map => InjectionRecord.Read(ContentOf(map)))
            .OfType<InjectionRecord>();

    public Task DeleteAsync(string uid, CancellationToken cancel) => client.DeleteAsync(PathOf(uid), cancel);

    private static string NameOf(string uid) =>
        "policygate-injections-" + Digest.Of(Encoding.UTF8.GetBytes(uid)).Hex[..32];

    /// <summary>A damaged record excuses nothing.</summary>
    private static JsonElement ContentOf(JsonElement map)
    {
        try
        {
            return map.At("data").Text(Key) is { } text ? JsonElement.Parse(text) : default;
        }
        catch (JsonException)
        {
            return default;
        }
    }

    private string PathOf(string uid) => ApiResource.ConfigMaps.Path(space, NameOf(uid));
}
