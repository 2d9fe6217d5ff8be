using System.Net.Http.Headers;
using System.Security.Cryptography;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Cluster.Http;
using PolicyGate.Federation.Facts;
using PolicyGate.Federation.Nodes;
using PolicyGate.Formats.Parsing;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Federation.Peers;

/// <summary>Calls one peer, at its declared URL alone, as a <see cref="Download"/>.</summary>
internal sealed class PeerClient(Peer peer, TimeProvider time) : IDisposable
{
    public const string ChallengeHeader = "PolicyGate-Challenge";
    public const int LargestMessage = 8 << 20;

    private const int LargestEvidence = 256 << 10;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly Lazy<HttpClient> _http = new(() => OutboundHttp.Client(peer.CaBundle));
    private volatile string _challenge = "";

    public Task<JsonElement> GetEvidenceAsync(string route, CancellationToken cancel) =>
        CallAsync(route, "", null, null, cancel);

    public Task<JsonElement> PullAsync(NodeIdentity self, string? cursor, CancellationToken cancel) =>
        CallAsync(
            PeerEvidence.FactsPath,
            $"?limit={Outbox.UsualPage}&cursor={Uri.EscapeDataString(cursor ?? "")}",
            self,
            null,
            cancel
        );

    public Task PushAsync(NodeIdentity self, FactPage page, CancellationToken cancel) =>
        CallAsync(PeerEvidence.PushPath, "", self, page.ToJson(), cancel);

    public void Dispose()
    {
        if (_http.IsValueCreated)
            _http.Value.Dispose();
    }

    private Task<JsonElement> CallAsync(
        string route,
        string query,
        NodeIdentity? self,
        JsonObject? body,
        CancellationToken cancel
    ) =>
        Download.WithinAsync(
            new Uri(peer.NodeUrl).Host,
            Patience,
            async deadline =>
            {
                using var response = await SendAsync(() => Request(route, query, self, body), deadline);
                if (response.StatusCode is HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden)
                {
                    throw new InvalidDataException(
                        $"{route} answered {(int)response.StatusCode}: it has no Active Peer for this node, or the clocks differ"
                    );
                }

                var text = await Download.BodyAsync(
                    response,
                    self is null ? LargestEvidence : LargestMessage,
                    deadline
                );
                if (JsonTokens.AreTooMany(text))
                    throw new InvalidDataException($"{route} answered with more than {JsonTokens.Most} JSON tokens");
                return StrictJson.TryParse(text, out var json, out _) && json.ValueKind == JsonValueKind.Object
                    ? json
                    : throw new InvalidDataException($"{route} did not answer with a JSON object");
            },
            cancel
        );

    /// <summary>Asks once more if the peer has a new challenge.</summary>
    private async Task<HttpResponseMessage> SendAsync(Func<HttpRequestMessage> make, CancellationToken cancel)
    {
        for (var attempt = 1; ; attempt++)
        {
            using var request = make();
            var response = await _http.Value.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancel);
            if (
                attempt > 1
                || response.StatusCode != HttpStatusCode.Unauthorized
                || !response.Headers.TryGetValues(ChallengeHeader, out var values)
                || values.First() is not { Length: <= 64 } challenge
                || challenge == _challenge
            )
            {
                return response;
            }

            _challenge = challenge;
            response.Dispose();
        }
    }

    private HttpRequestMessage Request(string route, string query, NodeIdentity? self, JsonObject? body)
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

            // A node hangs up on a large body that it refuses, which would hide its challenge.
            request.Headers.ExpectContinue = request.Content.Headers.ContentLength > HttpExtensions.SmallBody;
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
