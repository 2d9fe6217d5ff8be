using System.Globalization;
using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Cluster.Leadership;

/// <summary>
/// Runs work on one replica at a time. A lease has run out once this replica has itself seen it unchanged for its whole
/// duration, so no two clocks are ever compared.
/// </summary>
internal sealed partial class LeaderLease(ApiClient client, string space, TimeProvider time, ILogger<LeaderLease> log)
{
    private static readonly TimeSpan Duration = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan RenewDeadline = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Retry = TimeSpan.FromSeconds(2);

    private (string? Version, long Since) _seen;
    private string? _reported;
    private volatile bool _isLeader;

    public string Identity { get; } = $"{Environment.MachineName}_{Guid.NewGuid():N}";

    public bool IsLeader => _isLeader;

    /// <param name="lead">Runs while this replica leads, and is cancelled before another can.</param>
    /// <param name="stop">Ends it, and hands the lease over at once.</param>
    public async Task RunAsync(Func<CancellationToken, Task> lead, CancellationToken stop)
    {
        while (true)
        {
            using var term = CancellationTokenSource.CreateLinkedTokenSource(stop);
            if (await RenewAsync(term))
                await LeadAsync(lead, term, stop);
            await Task.Delay(Retry, time, stop);
        }
    }

    private async Task LeadAsync(
        Func<CancellationToken, Task> lead,
        CancellationTokenSource term,
        CancellationToken stop
    )
    {
        _isLeader = true;
        Changed(log, Identity, "leads");
        var work = Task.Run(() => lead(term.Token), CancellationToken.None);
        while (await Task.WhenAny(work, Task.Delay(Retry, time, CancellationToken.None)) != work)
            await RenewAsync(term);

        _isLeader = false;
        Changed(log, Identity, "no longer leads");
        if (work.IsFaulted)
            await work;
        if (!stop.IsCancellationRequested)
            return;
        using var brief = new CancellationTokenSource(Retry, time);
        await TryWriteAsync(holder: "", brief.Token);
    }

    /// <summary>Takes or renews the lease. The term then ends unless it is renewed again in time.</summary>
    private async Task<bool> RenewAsync(CancellationTokenSource term)
    {
        var started = time.GetTimestamp();
        using var attempt = CancellationTokenSource.CreateLinkedTokenSource(term.Token);
        attempt.CancelAfter(RenewDeadline / 2);
        if (!await TryWriteAsync(Identity, attempt.Token))
            return false;
        term.CancelAfter(TimeSpan.FromTicks(Math.Max(0, (RenewDeadline - time.GetElapsedTime(started)).Ticks)));
        return true;
    }

    private async Task<bool> TryWriteAsync(string holder, CancellationToken cancel)
    {
        try
        {
            var stored = await client.FindAsync(ApiResource.Leases.Path(space, Installation.Lease), cancel);
            var (spec, version) = (stored.At("spec"), stored.At("metadata").Text("resourceVersion"));
            if (version != _seen.Version)
                _seen = (version, time.GetTimestamp());
            var ours = spec.Text("holderIdentity") == Identity;
            if (
                !ours
                && (
                    holder == ""
                    || spec.Text("holderIdentity") is { Length: > 0 } && time.GetElapsedTime(_seen.Since) < Duration
                )
            )
            {
                return false;
            }

            var now = time.GetUtcNow()
                .UtcDateTime.ToString("yyyy-MM-dd'T'HH:mm:ss.ffffff'Z'", CultureInfo.InvariantCulture);
            await client.SaveAsync(
                ApiResource.Leases,
                space,
                Installation.Lease,
                stored,
                new()
                {
                    ["spec"] = new JsonObject
                    {
                        ["holderIdentity"] = holder,
                        ["leaseDurationSeconds"] = (int)Duration.TotalSeconds,
                        ["acquireTime"] = ours ? spec.Text("acquireTime") : now,
                        ["renewTime"] = now,
                        ["leaseTransitions"] = (spec.At("leaseTransitions").Whole() ?? 0) + (ours ? 0 : 1),
                    },
                },
                cancel
            );
            _reported = null;
            return true;
        }
        catch (Exception error) when (error is ApiException or OperationCanceledException)
        {
            if (error is ApiException { Status: not HttpStatusCode.Conflict } && _reported != error.Message)
                Failed(log, _reported = error.Message);
            return false;
        }
    }

    [LoggerMessage(LogLevel.Information, "{Identity} {State}")]
    private static partial void Changed(ILogger log, string identity, string state);

    [LoggerMessage(LogLevel.Warning, "Cannot use the leader lease: {Reason}")]
    private static partial void Failed(ILogger log, string reason);
}
