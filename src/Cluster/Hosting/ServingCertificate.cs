using System.Net.Security;
using System.Security.Cryptography;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Http;

namespace PolicyGate.Cluster.Hosting;

/// <summary>A TLS certificate that is reloaded on change. A broken pair leaves the last good one in use.</summary>
/// <param name="read">The certificate chain and the key, in PEM. Null while there are none yet.</param>
/// <param name="watch">Keeps the source itself current, if it needs that.</param>
internal sealed partial class ServingCertificate(
    Func<(string Chain, string Key)?> read,
    Func<CancellationToken, Task>? watch = null
)
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(250);

    private volatile SslStreamCertificateContext? _current;
    private (string Chain, string Key)? _source;

    public SslStreamCertificateContext? Current => _current;

    public static ServingCertificate FromFiles(string chain, string key) =>
        new(() => (File.ReadAllText(chain), File.ReadAllText(key)));

    /// <summary>Watching the Secret takes up a rotation at once, and works outside a pod too.</summary>
    public static ServingCertificate FromSecret(WatchedObject secret) =>
        new(
            () =>
                (Secrets.TextOf(secret.Value, "tls.crt"), Secrets.TextOf(secret.Value, "tls.key"))
                    is ({ } chain, { } key)
                    ? (chain, key)
                    : null,
            secret.RunAsync
        );

    /// <summary>Takes up the source if it has changed. Returns why it could not, or null.</summary>
    public string? Refresh()
    {
        try
        {
            if (read() is not { } source || source == _source)
                return null;
            (_current, _source) = (PemCertificate.Load(source.Chain, source.Key), source);
            return null;
        }
        catch (Exception error)
            when (error is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            return error.Message;
        }
    }

    public async Task FollowAsync(ILogger log, CancellationToken stop) =>
        await await Task.WhenAny(PollAsync(log, stop), watch?.Invoke(stop) ?? Task.Delay(Timeout.Infinite, stop));

    private async Task PollAsync(ILogger log, CancellationToken stop)
    {
        using var timer = new PeriodicTimer(Interval);
        for (string? reported = null; await timer.WaitForNextTickAsync(stop);)
        {
            var problem = Refresh();
            if (problem is not null && problem != reported)
                Unusable(log, problem);
            reported = problem;
        }
    }

    [LoggerMessage(LogLevel.Warning, "The new TLS certificate is unusable, and the last good one stays: {Reason}")]
    private static partial void Unusable(ILogger log, string reason);
}
