namespace PolicyGate.EndToEnd.Tests.SharedClusters;

/// <summary>
/// A cluster that several tests use in turn. One that fails may leave it broken, so it is then replaced with a new one.
/// </summary>
public abstract class SharedCluster : IAsyncLifetime
{
    public abstract ValueTask InitializeAsync();

    public abstract ValueTask DisposeAsync();

    internal async Task Replace()
    {
        await DisposeAsync();
        Forget();
        await InitializeAsync();
    }

    /// <summary>Drops whatever the fixture remembers of the cluster that has gone.</summary>
    protected virtual void Forget() { }
}
