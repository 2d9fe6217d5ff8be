using System.IO.Enumeration;
using OrasProject.Oras.Registry.Remote.Auth;
using PolicyGate.Formats.Parsing;
using PolicyGate.Images.Lookups;
using PolicyGate.Kubernetes.ImageNames;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Images.Registries;

/// <summary>A Docker <c>config.json</c>, or the older <c>.dockercfg</c>, which is its <c>auths</c> alone.</summary>
internal sealed class DockerConfig(JsonElement config)
{
    private const string Hub = "docker.io";

    /// <summary>Where Docker keeps the user's.</summary>
    public static string UsualFile =>
        Path.Combine(
            Environment.GetEnvironmentVariable("DOCKER_CONFIG") is { Length: > 0 } folder
                ? folder
                : Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".docker"),
            "config.json"
        );

    /// <summary>Null if it is not JSON. The parser's message could quote a password, so none is given.</summary>
    public static DockerConfig? Parse(string text) =>
        StrictJson.TryParse(Encoding.UTF8.GetBytes(text), out var config, out _) ? new(config) : null;

    /// <summary>Only a user's own file may name a program to run. A Secret's helpers are ignored.</summary>
    public static async Task<IEnumerable<Credential>> LoginsInFileAsync(
        string path,
        ImageReference image,
        CancellationToken cancel
    )
    {
        if (!File.Exists(path))
            return [];
        var file =
            Parse(await File.ReadAllTextAsync(path, cancel)) ?? throw new LookupException($"{path} is not valid JSON");
        var registry = ImageCoverage.RegistryOf(image);
        var server = registry == Hub ? "https://index.docker.io/v1/" : registry;
        return
            file.ProgramFor(registry) is { Length: > 0 } name
            && await CredentialProgram.AskAsync(name, server, cancel) is { } login
            ? file.LoginsFor(image).Prepend(login)
            : file.LoginsFor(image);
    }

    /// <summary>As in a kubelet, a key may have a path, and <c>*</c> in its host. The longest comes first.</summary>
    public IEnumerable<Credential> LoginsFor(ImageReference image) =>
        from entry in (config.At("auths").Exists() ? config.At("auths") : config).Members()
        let key = Split(entry.Name)
        where
            IsHost(key.Host, ImageCoverage.RegistryOf(image))
            && (image.Repository[image.Repository.IndexOf('/')..] + "/").StartsWith(
                key.Folder,
                StringComparison.Ordinal
            )
        orderby key.Folder.Length descending
        let login = Read(entry.Value)
        where login != default
        select login;

    private static (string Host, string Folder) Split(string key)
    {
        var parts = (key.Split("://", 2)[^1].TrimEnd('/') + "/").Split('/', 2);
        var host = parts[0].ToLowerInvariant();
        return (
            host is "index." + Hub or "registry-1." + Hub ? Hub : host,
            parts[1] is "v1/" or "v2/" ? "/" : "/" + parts[1]
        );
    }

    private static bool IsHost(string pattern, string host)
    {
        var (wanted, found) = (pattern.Split('.', ':'), host.Split('.', ':'));
        return wanted.Length == found.Length
            && pattern.Contains(':') == host.Contains(':')
            && wanted.Zip(found).All(part => FileSystemName.MatchesSimpleExpression(part.First, part.Second));
    }

    private static Credential Read(JsonElement entry)
    {
        var joined = Encoding.UTF8.GetString(entry.At("auth").Base64() ?? []).Split(':', 2);
        var (user, password) = joined is [var name, var secret]
            ? (name, secret)
            : (entry.Text("username"), entry.Text("password"));
        return new(user, password, entry.Text("identitytoken"), entry.Text("registrytoken"));
    }

    private string? ProgramFor(string registry) =>
        config
            .At("credHelpers")
            .Members()
            .Where(entry => Split(entry.Name).Host == registry)
            .Select(entry => entry.Value.Text())
            .FirstOrDefault()
        ?? config.Text("credsStore");
}
