using System.Security.Cryptography;

namespace PolicyGate.Cluster.Http;

/// <summary>
/// Fetches within limits of time and size. A failure never repeats what the server said, or a resource's URL could be
/// used to read other services.
/// </summary>
internal static class Download
{
    /// <summary>Runs one fetch under one deadline. Any failure is an <see cref="IOException"/>.</summary>
    /// <param name="what">Begins the message of a failure.</param>
    /// <param name="timeLimit">How long it may take in all.</param>
    /// <param name="fetch">Refuses an answer with an <see cref="InvalidDataException"/>.</param>
    /// <param name="cancel">Stops it.</param>
    public static async Task<T> WithinAsync<T>(
        string what,
        TimeSpan timeLimit,
        Func<CancellationToken, Task<T>> fetch,
        CancellationToken cancel
    )
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        deadline.CancelAfter(timeLimit);
        try
        {
            return await fetch(deadline.Token);
        }
        catch (Exception error)
            when (!cancel.IsCancellationRequested
                && error
                    is HttpRequestException
                        or IOException
                        or OperationCanceledException
                        or InvalidDataException
                        or CryptographicException
            )
        {
            var cause =
                error is OperationCanceledException ? "no whole answer in time" : error.GetBaseException().Message;
            throw new IOException($"{what}: {cause.TrimEnd('.')}", error);
        }
    }

    public static async Task<byte[]> GetAsync(HttpClient http, Uri url, int limit, CancellationToken cancel)
    {
        using var response = await http.GetAsync(url, HttpCompletionOption.ResponseHeadersRead, cancel);
        return await BodyAsync(response, limit, cancel);
    }

    /// <summary>The body of a 200, if it is within the limit.</summary>
    public static async Task<byte[]> BodyAsync(HttpResponseMessage response, int limit, CancellationToken cancel)
    {
        if (response.StatusCode != HttpStatusCode.OK)
        {
            var note = (int)response.StatusCode / 100 == 3 ? ", and redirects are not followed" : "";
            throw new InvalidDataException(
                $"{response.RequestMessage?.RequestUri?.AbsolutePath} answered {(int)response.StatusCode}{note}"
            );
        }

        await response.Content.LoadIntoBufferAsync(limit, cancel);
        return await response.Content.ReadAsByteArrayAsync(cancel);
    }
}
