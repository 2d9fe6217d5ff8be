using System.Collections.Immutable;
using System.Diagnostics;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Cluster.Api;

/// <summary>
/// A copy of one collection, by name or else by NAMESPACE/NAME, that follows the server through dropped and expired
/// watches.
/// </summary>
/// <param name="client">The server.</param>
/// <param name="path">The collection.</param>
/// <param name="convert">
/// Makes the value to keep from an object and the value kept so far. Returning that value is no change.
/// </param>
/// <param name="changed">Called after each change, and after each full list.</param>
/// <param name="log">Told of failures, which are all retried.</param>
internal sealed partial class WatchCache<T>(
    ApiClient client,
    string path,
    Func<JsonElement, T?, T> convert,
    Action changed,
    ILogger log
)
    where T : class
{
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(1);

    private volatile ImmutableSortedDictionary<string, T>? _items;
    private string? _version;
    private long _confirmed;

    /// <summary>Null until the first whole list.</summary>
    public IReadOnlyDictionary<string, T>? Items => _items;

    public TimeSpan WatchLength { get; init; } = TimeSpan.FromSeconds(20);

    /// <summary>The time since it was last known to be complete: a list began, or a watch ended cleanly.</summary>
    public TimeSpan Age => Stopwatch.GetElapsedTime(Volatile.Read(ref _confirmed));

    public async Task RunAsync(CancellationToken stop)
    {
        var pause = FirstPause;
        string? reported = null;
        while (!stop.IsCancellationRequested)
        {
            try
            {
                if (_version is null)
                    await ListAsync(stop);
                await client.WatchAsync(path, _version!, WatchLength, Apply, stop);
                Volatile.Write(ref _confirmed, Stopwatch.GetTimestamp());
                (pause, reported) = (FirstPause, null);
            }
            catch (ApiException error)
            {
                // After 410 Gone a list is the only way on. After any other failure it is the safe one: a restored
                // etcd can serve a watch from our version while holding different objects.
                _version = null;
                if (error.Status != HttpStatusCode.Gone && reported != error.Message)
                    Failed(log, path, reported = error.Message);
                pause = pause * 2 < LongestPause ? pause * 2 : LongestPause;
            }

            await Task.Delay(pause * (0.5 + Random.Shared.NextDouble() / 2), stop);
        }
    }

    /// <summary>Names repeat only in a collection that spans namespaces.</summary>
    private string NameOf(JsonElement item) =>
        item.At("metadata").Text("namespace") is { } space && !path.Contains("/namespaces/", StringComparison.Ordinal)
            ? $"{space}/{item.At("metadata").Text("name")}"
            : item.At("metadata").Text("name") ?? "";

    private async Task ListAsync(CancellationToken stop)
    {
        var fresh = ImmutableSortedDictionary.CreateBuilder<string, T>(StringComparer.Ordinal);
        var began = Stopwatch.GetTimestamp();
        string? version = null;
        await foreach (var page in client.PagesAsync(path, stop))
        {
            version = page.At("metadata").Text("resourceVersion");
            foreach (var item in page.At("items").Items())
                fresh[NameOf(item)] = convert(item, _items?.GetValueOrDefault(NameOf(item)));
        }

        (_items, _version) = (
            fresh.ToImmutable(),
            version ?? throw new ApiException(null, "the list has no resourceVersion")
        );
        Volatile.Write(ref _confirmed, began);
        changed();
    }

    private void Apply(string type, JsonElement item)
    {
        var (before, name) = (_items!, NameOf(item));
        _items = type switch
        {
            "ADDED" or "MODIFIED" => before.SetItem(name, convert(item, before.GetValueOrDefault(name))),
            "DELETED" => before.Remove(name),
            _ => before,
        };
        _version = item.At("metadata").Text("resourceVersion") ?? _version;
        if (_items != before)
            changed();
    }

    [LoggerMessage(LogLevel.Warning, "Cannot watch {Path}, and will keep trying: {Reason}")]
    private static partial void Failed(ILogger log, string path, string reason);
}
