namespace PolicyGate.Cluster.Http;

/// <summary>Repeats a GET after a fault that may pass, for a command that has no next round in which to try again.</summary>
internal sealed class RetryingHandler(HttpMessageHandler inner) : DelegatingHandler(inner)
{
    /// <summary>Longer than every attempt and pause together.</summary>
    public static readonly TimeSpan TimeLimit = TimeSpan.FromMinutes(3);

    private const int Attempts = 5;

    private static readonly TimeSpan AttemptLimit = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan FirstPause = TimeSpan.FromSeconds(0.5);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(15);

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        for (var attempt = 1; ; attempt++)
        {
            var pause = FirstPause * (1 << (attempt - 1));
            using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
            deadline.CancelAfter(AttemptLimit);
            try
            {
                var response = await base.SendAsync(request, deadline.Token);
                if (attempt == Attempts || (int)response.StatusCode is not (408 or 429 or >= 500))
                    return response;
                if (response.Headers.RetryAfter?.Delta is { } asked && asked > pause)
                    pause = asked < LongestPause ? asked : LongestPause;
                response.Dispose();
            }
            catch (Exception error) when (attempt < Attempts && MayPass(error))
            {
                cancellationToken.ThrowIfCancellationRequested();
            }

            await Task.Delay(pause, cancellationToken);
        }
    }

    /// <summary>A certificate that is not trusted stays so.</summary>
    private static bool MayPass(Exception error) =>
        error
            is OperationCanceledException
                or HttpRequestException { InnerException: not System.Security.Authentication.AuthenticationException };
}
