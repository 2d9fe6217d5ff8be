using System.Collections.Concurrent;
using PolicyGate.Cluster.Policy;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Operator.Reconciling;

/// <summary>Runs a background task for each document, so that a slow remote server delays no other work.</summary>
internal sealed class DocumentTasks<TDocument, TErrand>
    where TDocument : PolicyDocument
    where TErrand : class
{
    private readonly ConcurrentDictionary<TDocument, (TErrand Errand, CancellationTokenSource Life)> _running = [];

    public IEnumerable<TErrand> All =>
        _running.Values.Where(entry => !entry.Life.IsCancellationRequested).Select(entry => entry.Errand);

    public TErrand? Of(PolicyDocument? document) =>
        document is TDocument ours && _running.TryGetValue(ours, out var entry) && !entry.Life.IsCancellationRequested
            ? entry.Errand
            : null;

    /// <summary>
    /// Stops the tasks of changed or deleted documents, and starts new ones. All stop with the lease.
    /// </summary>
    public void Sync(
        IEnumerable<WatchedDocument> held,
        Func<WatchedDocument, TDocument, TErrand> make,
        Func<TErrand, CancellationToken, Task> run,
        CancellationToken term
    )
    {
        var wanted = held.Where(each => each.Document is TDocument).ToDictionary(each => (TDocument)each.Document!);
        foreach (
            var (document, (_, life)) in _running.Where(entry =>
                !wanted.ContainsKey(entry.Key) || entry.Value.Life.IsCancellationRequested
            )
        )
        {
            _running.TryRemove(document, out _);
            life.Cancel();
            life.Dispose();
        }

        foreach (var (document, resource) in wanted.Where(entry => !_running.ContainsKey(entry.Key)))
        {
            var (task, life) = _running[document] = (
                make(resource, document),
                CancellationTokenSource.CreateLinkedTokenSource(term)
            );
            var token = life.Token;
            _ = Task.Run(() => run(task, token), token);
        }
    }
}
