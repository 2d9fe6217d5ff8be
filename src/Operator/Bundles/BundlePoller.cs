using PolicyGate.Authority.Revocations;
using PolicyGate.Cluster.Policy;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.Bundles;

/// <param name="Bundle">The last that could be read. Nobody has checked who signed it yet.</param>
/// <param name="Failure">Why the latest attempt failed, if it did.</param>
internal sealed record PollResult(SignedBundle? Bundle, string? Failure);

/// <summary>Polls each bundle's URL.</summary>
internal sealed class BundlePoller(TimeProvider time) : Controller
{
    private readonly DocumentTasks<PolledBundle, Poll> _polls = new();

    /// <summary>Raised with the resource's name after each attempt.</summary>
    public event Action<string>? Polled;

    public PollResult? ResultOf(WatchedDocument held) => _polls.Of(held.Document)?.Result;

    public override Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        _polls.Sync(state.Documents[SignedBundle.Type].Values, (_, source) => new(source), PollAsync, cancel);
        return Task.FromResult<DateTimeOffset?>(null);
    }

    private async Task PollAsync(Poll poll, CancellationToken life)
    {
        var source = poll.Source;
        using var download = new BundleDownload(source);
        for (var failures = 0; ;)
        {
            try
            {
                (poll.Result, failures) = (new(await download.FetchAsync(life), null), 0);
            }
            catch (Exception error) when (!life.IsCancellationRequested)
            {
                (poll.Result, failures) = (new(poll.Result?.Bundle, error.Message.TrimEnd('.')), failures + 1);
            }

            Polled?.Invoke(source.Name);
            await Task.Delay(
                failures == 0
                    ? source.Interval
                    : ReconcileLoop.BackOff(failures, TimeSpan.FromSeconds(1), TimeSpan.FromMinutes(5)),
                time,
                life
            );
        }
    }

    private sealed record Poll(PolledBundle Source)
    {
        public PollResult? Result { get; set; }
    }
}
