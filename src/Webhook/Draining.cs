using Microsoft.Extensions.Hosting;

namespace PolicyGate.Webhook;

/// <summary>On shutdown, goes unready but keeps answering until the API server has stopped sending.</summary>
internal sealed class Draining(TimeSpan delay, TimeProvider time) : IHostedLifecycleService
{
    private volatile bool _started;

    public bool HasStarted => _started;

    public Task StoppingAsync(CancellationToken cancellationToken)
    {
        _started = true;
        return Task.Delay(delay, time, cancellationToken);
    }

    public Task StartingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppedAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
