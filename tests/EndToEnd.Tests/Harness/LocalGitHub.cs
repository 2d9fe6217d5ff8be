using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Harness;

/// <summary>An OIDC issuer on loopback, with the discovery, key and token routes that GitHub documents.</summary>
internal sealed class LocalGitHub : IAsyncDisposable
{
    private readonly int _port = Ports.Free();
    private readonly string _credential = Guid.NewGuid().ToString();
    private readonly TokenIssuer _issuer;
    private readonly WebApplication _app;

    private LocalGitHub()
    {
        _issuer = new(Url);
        _app = Loopback.Server(_port, Serve);
    }

    public string Url => $"https://127.0.0.1:{_port}";

    /// <summary>The TrustPolicy's <c>github</c>.</summary>
    public JsonObject Settings => new() { ["issuer"] = Url, ["caBundle"] = TestAuthority.Shared.Pem };

    /// <summary>Changes the claims of the tokens that it issues next.</summary>
    public Func<JsonObject, JsonObject> Edit { get; set; } = claims => claims;

    /// <summary>Sees each request, and may give a status to fail it with.</summary>
    public Func<HttpRequest, int?> Fault { get; set; } = _ => null;

    public static async Task<LocalGitHub> Start()
    {
        var github = new LocalGitHub();
        await github._app.StartAsync();
        return github;
    }

    /// <summary>A shell with what a job of acme/shop with <c>id-token: write</c> has.</summary>
    public Shell Job(Shell shell)
    {
        File.WriteAllText(Path.Combine(shell.Folder, "issuer.crt"), TestAuthority.Shared.Pem);
        return shell
            .With("GITHUB_REPOSITORY", "acme/shop")
            .With("ACTIONS_ID_TOKEN_REQUEST_URL", Url + "/token?api-version=2.0")
            .With("ACTIONS_ID_TOKEN_REQUEST_TOKEN", _credential)
            .With("SSL_CERT_FILE", Path.Combine(shell.Folder, "issuer.crt"))
            .With("no_proxy", "127.0.0.1");
    }

    public ValueTask DisposeAsync()
    {
        _issuer.Dispose();
        return _app.DisposeAsync();
    }

    private Task Serve(HttpContext context)
    {
        if (Fault(context.Request) is not { } status)
            return context.Response.WriteAsync(Answer(context.Request).ToText());
        context.Response.StatusCode = status;
        return Task.CompletedTask;
    }

    private JsonObject Answer(HttpRequest request) =>
        request.Path.Value switch
        {
            "/.well-known/openid-configuration" => new() { ["issuer"] = Url, ["jwks_uri"] = Url + "/.well-known/jwks" },
            "/.well-known/jwks" => new() { ["keys"] = new JsonArray(_issuer.Jwk) },
            "/token" when request.Headers.Authorization == "Bearer " + _credential => new()
            {
                ["value"] = _issuer.Sign(
                    Edit(_issuer.Claims(request.Query["audience"]!, DateTimeOffset.UtcNow.ToUnixTimeSeconds()))
                ),
            },
            _ => [],
        };
}
