using OrasProject.Oras.Registry.Remote.Auth;
using PolicyGate.Images.Lookups;
using PolicyGate.Kubernetes.ImageNames;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Images.Registries;

/// <summary>How a host reaches and logs in to registries. Credentials are read again for each look-up.</summary>
internal sealed class RegistryAccess(HttpClient http) : IDisposable
{
    /// <summary>The user's Docker configuration file, whose credential helpers may be run.</summary>
    public string? DockerConfigFile { get; init; }

    /// <summary>Docker configurations that serve every request.</summary>
    public Func<CancellationToken, Task<List<string>>>? OwnSecrets { get; init; }

    /// <summary>The Docker configurations that a pod would be pulled with.</summary>
    public Func<PullAccess, CancellationToken, Task<List<string>>>? PullSecrets { get; init; }

    /// <summary>Reads with each login in turn until one is not refused.</summary>
    /// <param name="image">Names the repository.</param>
    /// <param name="plainHttp">Whether its registry is listed as insecure.</param>
    /// <param name="access">Whose pull secrets to use. Null for the host's own credentials, and then none.</param>
    /// <param name="read">What to do there.</param>
    /// <param name="cancel">Ends it.</param>
    public async Task<T> ReadAsync<T>(
        ImageReference image,
        bool plainHttp,
        PullAccess? access,
        Func<RemoteRepository, CancellationToken, Task<T>> read,
        CancellationToken cancel
    )
    {
        var (logins, trouble) = await LoginsAsync(image, access, cancel);
        LookupException? first = null;
        foreach (var login in logins.Distinct().Take(Limits.Logins).Append(default))
        {
            try
            {
                using var repository = new RemoteRepository(http, image, plainHttp, login);
                return await read(repository, cancel);
            }
            catch (LookupException refusal) when (refusal.WasRefused)
            {
                first ??= refusal;
            }
        }

        throw trouble is null ? first! : new($"{first!.Message} ({trouble})", wasRefused: true);
    }

    public void Dispose() => http.Dispose();

    /// <summary>Credentials that cannot be read matter only if the registry turns out to want some.</summary>
    private async Task<(List<Credential> Logins, string? Trouble)> LoginsAsync(
        ImageReference image,
        PullAccess? access,
        CancellationToken cancel
    )
    {
        List<Credential> logins = [];
        try
        {
            if (access is null && DockerConfigFile is { } path)
                logins.AddRange(await DockerConfig.LoginsInFileAsync(path, image, cancel));

            var secrets = access is null ? OwnSecrets?.Invoke(cancel) : PullSecrets?.Invoke(access, cancel);
            foreach (var text in secrets is null ? [] : await secrets)
                logins.AddRange(DockerConfig.Parse(text)?.LoginsFor(image) ?? []);

            return (logins, null);
        }
        catch (Exception error) when (error is not (OperationCanceledException or OutOfMemoryException))
        {
            return (logins, error.Message);
        }
    }
}
