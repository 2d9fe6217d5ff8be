using System.Collections.Concurrent;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Images;
using PolicyGate.Cluster.Policy;
using PolicyGate.Images.Roots;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Operator.Images;

/// <param name="Due">When to try again.</param>
/// <param name="Failures">How many attempts in a row have failed.</param>
/// <param name="Failure">Why the last did.</param>
internal sealed record RootRefresh(DateTimeOffset Due, int Failures = 0, string? Failure = null);

/// <summary>Keeps a current copy of each trusted root that a policy takes from TUF, and none of any other.</summary>
internal sealed class TrustedRootController(InstallationApi installation, TufDownload tuf, TimeProvider time)
    : Controller
{
    private const string Clearing = "";

    private static readonly TimeSpan Interval = TimeSpan.FromHours(1);
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);

    private readonly StoredRoots _stored = new(installation, time);
    private readonly ConcurrentDictionary<TufRoot, RootRefresh> _refreshes = [];
    private List<TufRoot>? _kept;

    public event Action? Attempted;

    /// <summary>Null until the first attempt has ended.</summary>
    public RootRefresh? RefreshOf(TufRoot source) => _refreshes.GetValueOrDefault(source);

    public override IEnumerable<string> Keys(ClusterState state) =>
        Wanted(state).Select(source => source.Id).Append(Clearing);

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        var wanted = Wanted(state);
        if (key == Clearing && _kept?.SequenceEqual(wanted) != true)
        {
            foreach (var gone in _refreshes.Keys.Except(wanted))
                _refreshes.TryRemove(gone, out _);
            await _stored.KeepOnlyAsync(wanted, cancel);
            _kept = wanted;
        }

        if (wanted.Find(each => each.Id == key) is not { } source)
            return null;
        var last = RefreshOf(source);
        if (now < last?.Due)
            return last.Due;

        var refresh = _refreshes[source] = await RefreshAsync(source, last?.Failures ?? 0, now, cancel);
        Attempted?.Invoke();
        return refresh.Due;
    }

    private static List<TufRoot> Wanted(ClusterState state) =>
        [.. state.All.Select(held => (held.Document as ImagePolicy)?.Root).OfType<TufRoot>().Distinct()];

    private async Task<RootRefresh> RefreshAsync(
        TufRoot source,
        int failures,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        deadline.CancelAfter(Patience);
        try
        {
            await _stored.StoreAsync(source, await tuf.FetchAsync(source, deadline.Token), cancel);
            return new(now + Interval);
        }
        catch (Exception error) when (!cancel.IsCancellationRequested)
        {
            var pause = ReconcileLoop.BackOff(failures + 1, TimeSpan.FromSeconds(2), TimeSpan.FromMinutes(10));
            return new(
                time.GetUtcNow() + pause,
                failures + 1,
                error is OperationCanceledException ? "no answer in time" : error.Message
            );
        }
    }
}
