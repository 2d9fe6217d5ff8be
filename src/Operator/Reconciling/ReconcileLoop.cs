using System.Collections.Concurrent;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Snapshots;

namespace PolicyGate.Operator.Reconciling;

/// <summary>The one loop that every controller shares. It runs only on the leader.</summary>
internal sealed partial class ReconcileLoop(
    ClusterPolicy policy,
    IEnumerable<Controller> controllers,
    OperatorMetrics metrics,
    TimeProvider time,
    ILogger<ReconcileLoop> log
)
{
    private const int Workers = 4;

    /// <summary>Timers do not follow the wall clock, so a distant boundary is approached in steps.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan ShortestWait = TimeSpan.FromMilliseconds(20);

    private readonly ConcurrentDictionary<(Controller, string), int> _failures = [];

    public static TimeSpan BackOff(int failures, TimeSpan first, TimeSpan longest) =>
        TimeSpan.FromSeconds(Math.Min(first.TotalSeconds * Math.Pow(2, failures - 1), longest.TotalSeconds));

    public async Task RunAsync(CancellationToken term)
    {
        // Each controller has its own queue and workers, so that ten thousand statuses never hold up a revocation.
        var queues = controllers.ToDictionary(controller => controller, _ => new WorkQueue<string>(time));
        void AddAll(Snapshot? _)
        {
            if (policy.State is not { } state)
                return;
            foreach (var (controller, queue) in queues)
            {
                foreach (var key in controller.Keys(state))
                    queue.Add(key);
            }
        }

        foreach (var (controller, queue) in queues)
            controller.Enqueued += queue.Add;
        policy.Changed += AddAll;
        try
        {
            AddAll(null);
            await Task.WhenAll(
                queues.SelectMany(entry =>
                    Enumerable.Range(0, Workers).Select(_ => WorkAsync(entry.Key, entry.Value, term))
                )
            );
        }
        finally
        {
            policy.Changed -= AddAll;
            foreach (var (controller, queue) in queues)
            {
                controller.Enqueued -= queue.Add;
                queue.Dispose();
            }
        }
    }

    private async Task WorkAsync(Controller controller, WorkQueue<string> queue, CancellationToken term)
    {
        await Task.Yield();
        while (true)
        {
            var key = await queue.TakeAsync(term);
            try
            {
                var next = policy.State is { } state
                    ? await controller.ReconcileAsync(key, state, time.GetUtcNow(), term)
                    : null;
                _failures.TryRemove((controller, key), out _);
                queue.Done(
                    key,
                    next - time.GetUtcNow() is { } wait
                        ? TimeSpan.FromTicks(Math.Clamp(wait.Ticks, ShortestWait.Ticks, LongestWait.Ticks))
                        : null
                );
            }
            catch (Exception error) when (!term.IsCancellationRequested)
            {
                // A conflict only means that someone else wrote first.
                var failures = _failures.AddOrUpdate((controller, key), 1, (_, count) => count + 1);
                if (error is not ApiException { Status: HttpStatusCode.Conflict } || failures > 3)
                {
                    metrics.Failed(controller);
                    Failed(
                        log,
                        controller.GetType().Name,
                        key,
                        error.Message,
                        error is ApiException or IOException ? null : error
                    );
                }

                queue.Done(key, BackOff(failures, TimeSpan.FromMilliseconds(100), TimeSpan.FromSeconds(30)));
            }
            catch (Exception) when (term.IsCancellationRequested)
            {
                return;
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Controller} failed on \"{Key}\", and will try again: {Reason}")]
    private static partial void Failed(ILogger log, string controller, string key, string reason, Exception? error);
}
