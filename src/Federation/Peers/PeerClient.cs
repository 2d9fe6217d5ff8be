using System.Net.Http.Headers;
using System.Security.Cryptography;

namespace PolicyGate.Federation.Peers;

/// <summary>A peer could not be reached, or did not answer as a node does. The message never repeats what it said.</summary>
internal sealed class PeerException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>Calls one peer, at its declared URL alone, within limits of time and size.</summary>
internal sealed class PeerClient(Peer peer, TimeProvider time) : IDisposable
{
    public const string ChallengeHeader = "PolicyGate-Challenge";
    public const int LargestMessage = 8 << 20;

    private const int LargestEvidence = 256 << 10;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly Lazy<HttpClient> _http = new(() => Outbound.Client(peer.CaBundle));
    private volatile string _challenge = "";

    public Task<JsonElement> GetEvidenceAsync(string route, CancellationToken cancel) =>
        CallAsync(route, "", null, null, cancel);

    public Task<JsonElement> PullAsync(Self self, string? cursor, CancellationToken cancel) =>
        CallAsync(
            PeerEvidence.FactsPath,
            $"?limit={Outbox.UsualPage}&cursor={Uri.EscapeDataString(cursor ?? "")}",
            self,
            null,
            cancel
        );

    public Task PushAsync(Self self, FactPage page, CancellationToken cancel) =>
        CallAsync(PeerEvidence.PushPath, "", self, page.ToJson(), cancel);

    public void Dispose()
    {
        if (_http.IsValueCreated)
            _http.Value.Dispose();
    }

    private async Task<JsonElement> CallAsync(
        string route,
        string query,
        Self? self,
        JsonObject? body,
        CancellationToken cancel
    )
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        deadline.CancelAfter(Patience);
        try
        {
            for (var attempt = 1; ; attempt++)
            {
                using var request = Request(route, query, self, body);
                using var response = await _http.Value.SendAsync(
                    request,
                    HttpCompletionOption.ResponseHeadersRead,
                    deadline.Token
                );
                if (
                    attempt == 1
                    && response.StatusCode == HttpStatusCode.Unauthorized
                    && response.Headers.TryGetValues(ChallengeHeader, out var values)
                    && values.First() is { Length: <= 64 } challenge
                    && challenge != _challenge
                )
                {
                    _challenge = challenge;
                    continue;
                }

                if (response.StatusCode != HttpStatusCode.OK)
                {
                    throw new PeerException(
                        $"{route} answered {(int)response.StatusCode}{Meaning(response.StatusCode)}"
                    );
                }

                await response.Content.LoadIntoBufferAsync(
                    self is null ? LargestEvidence : LargestMessage,
                    deadline.Token
                );
                return
                    StrictJson.TryParse(
                        await response.Content.ReadAsByteArrayAsync(deadline.Token),
                        out var json,
                        out _
                    )
                    && json.ValueKind == JsonValueKind.Object
                    ? json
                    : throw new PeerException($"{route} did not answer with a JSON object");
            }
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
            throw new PeerException(
                error is OperationCanceledException
                    ? $"{route} gave no whole answer in time"
                    : error.GetBaseException().Message.TrimEnd('.'),
                error
            );
        }
    }

    private static string Meaning(HttpStatusCode status) =>
        (int)status switch
        {
            >= 300 and < 400 => ", and redirects are not followed",
            401 or 403 => ": it has no Active Peer for this node, or the clocks differ",
            _ => "",
        };

    private HttpRequestMessage Request(string route, string query, Self? self, JsonObject? body)
    {
        var request = new HttpRequestMessage(
            body is null ? HttpMethod.Get : HttpMethod.Post,
            peer.NodeUrl + route + query
        );
        if (body is not null)
        {
            request.Content = new ReadOnlyMemoryContent(body.ToUtf8())
            {
                Headers = { ContentType = new MediaTypeHeaderValue("application/json") },
            };
        }

        if (self is null)
            return request;

        var expires = time.GetUtcNow().ToUnixTimeSeconds() + PeerToken.Life;
        var token = new PeerToken(
            self.Address.Id,
            peer.NodeId,
            route,
            peer.Scopes,
            RandomNumberGenerator.GetHexString(32),
            _challenge,
            expires
        );
        request.Headers.Authorization = new("Bearer", token.Sign(self.Keys.Key));
        return request;
    }
}
