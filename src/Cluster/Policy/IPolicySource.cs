using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Cluster.Policy;

/// <summary>Where a running enforcer gets its policy, and the objects that decisions consult.</summary>
internal interface IPolicySource
{
    event Action<Snapshot>? Changed;

    /// <summary>Null until the first whole snapshot.</summary>
    Snapshot? Current { get; }

    /// <summary>Whether it has been out of touch for so long that it may have missed a revocation.</summary>
    bool IsStale => false;

    /// <summary>Keeps <see cref="Current"/> up to date.</summary>
    Task RunAsync(CancellationToken stop);

    /// <summary>What is known without waiting. Null if it must be fetched.</summary>
    LookupResult? Peek(ObjectKey key);

    Task<LookupResult> FetchAsync(ObjectKey key, CancellationToken cancel);

    /// <summary>The status of a SubjectAccessReview, or why there is none.</summary>
    Task<LookupResult> ReviewAsync(AccessQuestion question, CancellationToken cancel) =>
        Task.FromResult(new LookupResult(default, "this webhook runs from files, and has no cluster to ask"));

    /// <summary>Keeps what later decisions need to know of one that was made. Files have no workloads to remember.</summary>
    Task RememberAsync(Decision decision, CancellationToken cancel) => Task.CompletedTask;
}
