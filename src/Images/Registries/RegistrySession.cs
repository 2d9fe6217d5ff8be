using System.Security.Authentication;
using Microsoft.Extensions.Caching.Memory;
using OrasProject.Oras.Registry.Remote.Auth;
using OrasProject.Oras.Registry.Remote.Exceptions;
using PolicyGate.Images.Lookups;

namespace PolicyGate.Images.Registries;

/// <summary>One look-up's requests under one login. ORAS answers challenges, and renews a stale token once.</summary>
internal sealed class RegistrySession : ICredentialProvider, IRealmValidator, IDisposable
{
    private const string Manifests =
        "application/vnd.oci.image.index.v1+json, application/vnd.oci.image.manifest.v1+json, "
        + "application/vnd.docker.distribution.manifest.list.v2+json, application/vnd.docker.distribution.manifest.v2+json";

    /// <summary>ORAS's default token cache is process-wide, and would lend one namespace's access to another.</summary>
    private readonly MemoryCache _tokens = new(new MemoryCacheOptions());
    private readonly Client _client;
    private readonly Credential _login;
    private readonly string _registry;

    /// <summary>A failure that every later request would meet too.</summary>
    private LookupException? _end;
    private long _received;

    public RegistrySession(HttpClient http, string registry, Credential login)
    {
        (_registry, _login) = (registry, login);
        _client = new(http, http, this, new Cache(_tokens)) { RealmValidator = this };
        _client.SetUserAgent("policygate");
    }

    /// <summary>The answer, if it is a success or one of <paramref name="absent"/>. The caller disposes it.</summary>
    public async Task<HttpResponseMessage> SendAsync(
        HttpMethod method,
        Uri url,
        HttpStatusCode[] absent,
        CancellationToken cancel
    )
    {
        if (_end is not null)
            throw _end;
        using var request = new HttpRequestMessage(method, url) { Headers = { { "Accept", Manifests } } };
        HttpResponseMessage response;
        try
        {
            response = await _client.SendAsync(request, cancellationToken: cancel);
        }
        catch (Exception error)
            when (error is not (LookupException or OutOfMemoryException) && !cancel.IsCancellationRequested)
        {
            throw _end = error switch
            {
                ResponseException { StatusCode: { } status } => Failure(status),
                AuthenticationException when _login == default => Failure(HttpStatusCode.Unauthorized),
                AuthenticationException => new(
                    $"{_registry} could not be logged in to: {error.Message}",
                    wasRefused: true
                ),
                OperationCanceledException => new($"{_registry} did not answer in time"),
                _ => new($"{_registry} could not be reached: {error.GetBaseException().Message}"),
            };
        }

        if (
            method != HttpMethod.Head
            && (_received += response.Content.Headers.ContentLength ?? 0) > Limits.LookupBytes
        )
        {
            _end = new($"more than {Limits.LookupBytes >> 20} MiB is attached to it");
        }

        if (response.IsSuccessStatusCode || absent.Contains(response.StatusCode))
            return response;
        response.Dispose();
        var failure = Failure(response.StatusCode);
        throw response.StatusCode is HttpStatusCode.TooManyRequests or HttpStatusCode.Unauthorized
            ? _end = failure
            : failure;
    }

    public void Dispose() => _tokens.Dispose();

    Task<Credential> ICredentialProvider.ResolveCredentialAsync(string hostname, CancellationToken cancellationToken) =>
        Task.FromResult(_login);

    /// <summary>A token service may be on another host. Only an insecure registry's may lack TLS.</summary>
    Task<bool> IRealmValidator.IsRealmAllowedAsync(
        Uri registryUri,
        Uri realmUri,
        CancellationToken cancellationToken
    ) =>
        Task.FromResult(
            realmUri.UserInfo == "" && (realmUri.Scheme == Uri.UriSchemeHttps || realmUri.Scheme == registryUri.Scheme)
        );

    private LookupException Failure(HttpStatusCode status) =>
        status switch
        {
            HttpStatusCode.Unauthorized or HttpStatusCode.Forbidden => new(
                _login == default
                    ? $"{_registry} wants credentials, and there are none for it (HTTP {(int)status})"
                    : $"{_registry} refused the credentials (HTTP {(int)status})",
                wasRefused: true
            ),
            HttpStatusCode.TooManyRequests => new($"{_registry} is rate-limiting us (HTTP 429)", wasRefused: true),
            _ => new($"{_registry} answered HTTP {(int)status}"),
        };
}
