using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Http;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;

namespace PolicyGate.Cli.Stores;

/// <summary>Asks GitHub for OIDC tokens, as a job with <c>id-token: write</c> may.</summary>
internal sealed class WorkflowTokens : IDisposable
{
    private const string UrlVariable = "ACTIONS_ID_TOKEN_REQUEST_URL";

    private readonly HttpClient _http = new(new RetryingHandler(new SocketsHttpHandler { AllowAutoRedirect = false }))
    {
        Timeout = RetryingHandler.TimeLimit,
        MaxResponseContentBufferSize = 64 << 10,
    };
    private readonly Uri _url;

    public WorkflowTokens()
    {
        if (
            !Uri.TryCreate(Environment.GetEnvironmentVariable(UrlVariable), UriKind.Absolute, out _url!)
            || _url.Scheme != Uri.UriSchemeHttps
            || Environment.GetEnvironmentVariable("ACTIONS_ID_TOKEN_REQUEST_TOKEN") is not { Length: > 0 } credential
        )
        {
            throw new UsageException(
                $"${UrlVariable} is not an https URL with a token beside it; run this in a GitHub job with the permission id-token: write"
            );
        }

        _http.DefaultRequestHeaders.Authorization = new("Bearer", credential);
        _http.DefaultRequestHeaders.UserAgent.Add(new("policygate", null));
    }

    public string For(string audience)
    {
        try
        {
            var body = _http
                .GetByteArrayAsync(
                    $"{_url.AbsoluteUri}{(_url.Query == "" ? '?' : '&')}audience={Uri.EscapeDataString(audience)}"
                )
                .GetAwaiter()
                .GetResult();

            // It goes into a manifest unquoted, so nothing but a JWT will do.
            return
                StrictJson.TryParse(body, out var answer, out _)
                && answer.Text("value") is { } token
                && token.All(c => char.IsAsciiLetterOrDigit(c) || c is '.' or '-' or '_')
                && Jws.ReadCompact(token) is not null
                ? token
                : throw new UsageException($"{_url.Host} did not answer with a token");
        }
        catch (Exception error) when (error is HttpRequestException or OperationCanceledException)
        {
            throw new UsageException($"cannot get an OIDC token from {_url.Host}: {error.GetBaseException().Message}");
        }
    }

    public void Dispose() => _http.Dispose();
}
