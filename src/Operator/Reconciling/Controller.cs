using PolicyGate.Cluster.Policy;

namespace PolicyGate.Operator.Reconciling;

/// <summary>Brings some things into the state that the policy asks for. The loop decides when, and retries.</summary>
internal abstract class Controller
{
    /// <summary>Raised with a key when something other than the policy gives reason to look at it again.</summary>
    public event Action<string>? Enqueued;

    /// <summary>What to look at after the policy has changed.</summary>
    public virtual IEnumerable<string> Keys(ClusterState state) => [""];

    /// <summary>Never runs twice at once for one key. Returns when to run again, if time alone matters.</summary>
    public abstract Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    );

    protected void Enqueue(string key = "") => Enqueued?.Invoke(key);
}
