using System.Globalization;
using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Shipping;

namespace PolicyGate.Cluster.Recording;

/// <summary>The ConfigMaps in which an enforcer that stops leaves its unshipped events, one batch in each.</summary>
/// <param name="installation">The cluster.</param>
/// <param name="host">The kind of enforcer: webhook or operator.</param>
/// <param name="capacity">The most bytes that all such ConfigMaps may hold, other enforcers' included.</param>
/// <param name="time">The clock.</param>
internal sealed class HandoverMaps(InstallationApi installation, string host, long capacity, TimeProvider time)
{
    public const string State = "receipts";

    /// <summary>A ConfigMap holds 1 MiB.</summary>
    public const int LargestBatch = 1000 << 10;

    /// <summary>A small batch counts as this large, so that the capacity bounds their number too.</summary>
    private const int SmallestCharge = 32 << 10;
    private const string Key = "batch.jsonl.gz";
    private const string HostAnnotation = "policygate.dev/host";
    private const string SizeAnnotation = "policygate.dev/size";
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(500);

    private long? _used;

    /// <summary>Why the last batch was not saved.</summary>
    public string? Failure { get; private set; }

    public static (string? Host, byte[] Bytes) Read(JsonElement map) =>
        (map.At("metadata").At("annotations").Text(HostAnnotation), map.At("binaryData").At(Key).Base64() ?? []);

    /// <summary>Tries until it is saved, refused or cancelled.</summary>
    public async Task<bool> TrySaveAsync(PackedBatch batch, CancellationToken cancel)
    {
        Failure = null;
        while (!cancel.IsCancellationRequested)
        {
            try
            {
                var used = (_used ??= capacity == 0 ? 0 : await MeasureAsync(cancel)) + Charge(batch.Bytes.Length);
                if (used > capacity)
                {
                    Failure = $"there was no room within --handover-mib {capacity >> 20}";
                    return false;
                }

                await CreateAsync(batch, cancel);
                (_used, Failure) = (used, null);
                return true;
            }
            catch (ApiException error)
            {
                Failure = error.Message;
                if (error.Status is < HttpStatusCode.InternalServerError and not HttpStatusCode.TooManyRequests)
                    return false;
            }
            catch (OperationCanceledException) when (cancel.IsCancellationRequested)
            {
                break;
            }

            await Task.Delay(Pause, time, cancel).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        Failure ??= "there was no time left to hand them over";
        return false;
    }

    private static long Charge(long size) => Math.Max(size, SmallestCharge);

    private async Task<long> MeasureAsync(CancellationToken cancel) =>
        (
            await installation.Client.ListMetadataAsync(Installation.StatePath(installation.Namespace, State), cancel)
        ).Sum(metadata =>
            int.TryParse(metadata.At("annotations").Text(SizeAnnotation), CultureInfo.InvariantCulture, out var size)
                ? Charge(size)
                : LargestBatch
        );

    private async Task CreateAsync(PackedBatch batch, CancellationToken cancel)
    {
        var map = Installation.StateMap(State, []);
        map["metadata"]!["annotations"] = new JsonObject
        {
            [HostAnnotation] = host,
            [SizeAnnotation] = $"{batch.Bytes.Length}",
        };
        (map["immutable"], map["binaryData"]) = (true, new JsonObject { [Key] = Convert.ToBase64String(batch.Bytes) });
        try
        {
            // In the order of their names, each chain's batches follow one another.
            var name = $"policygate-receipts-{batch.Chain}-{batch.First:d12}-{batch.Last:d12}";
            await installation.Client.SaveAsync(
                ApiResource.ConfigMaps,
                installation.Namespace,
                name,
                default,
                map,
                cancel
            );
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.Conflict)
        {
            // An earlier try stored these very events.
        }
    }
}
