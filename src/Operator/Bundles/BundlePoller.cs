using System.Collections.Concurrent;

namespace PolicyGate.Operator.Bundles;

/// <param name="Bundle">The last that could be read. Nobody has checked who signed it yet.</param>
/// <param name="Failure">Why the latest attempt failed, if it did.</param>
internal sealed record PollResult(SignedBundle? Bundle, string? Failure);

/// <summary>Polls each bundle's URL in a task of its own, so that a slow server delays no other.</summary>
internal sealed class BundlePoller(TimeProvider time) : Controller
{
    private readonly ConcurrentDictionary<PolledBundle, Poll> _polls = [];

    /// <summary>Raised with the resource's name after each attempt.</summary>
    public event Action<string>? Polled;

    public PollResult? ResultOf(HeldDocument held) => held.Document is PolledBundle source ? _polls.GetValueOrDefault(source)?.Result : null;

    public override Task<DateTimeOffset?> ReconcileAsync(string key, ClusterState state, DateTimeOffset now, CancellationToken cancel)
    {
        var sources = state.Documents[SignedBundle.Type].Values.Select(held => held.Document).OfType<PolledBundle>().ToList();
        foreach (var (source, poll) in _polls.Where(entry => !sources.Contains(entry.Key) || entry.Value.Life.IsCancellationRequested))
        {
            _polls.TryRemove(source, out _);
            poll.Life.Cancel();
            poll.Life.Dispose();
        }

        foreach (var source in sources.Where(source => !_polls.ContainsKey(source)))
        {
            var poll = _polls[source] = new(CancellationTokenSource.CreateLinkedTokenSource(cancel));
            var life = poll.Life.Token;
            _ = Task.Run(() => PollAsync(source, poll, life), life);
        }

        return Task.FromResult<DateTimeOffset?>(null);
    }

    private async Task PollAsync(PolledBundle source, Poll poll, CancellationToken life)
    {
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
            await Task.Delay(failures == 0 ? source.Interval : ReconcileLoop.BackOff(failures, TimeSpan.FromSeconds(1), TimeSpan.FromMinutes(5)), time, life);
        }
    }

    private sealed record Poll(CancellationTokenSource Life)
    {
        public PollResult? Result { get; set; }
    }
}
