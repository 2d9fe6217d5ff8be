using System.Diagnostics;
using System.Text;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using static PolicyGate.Fixtures.Objects;

namespace PolicyGate.Fixtures.Images;

/// <summary>A real registry on loopback. Those started on one folder serve the same images.</summary>
internal sealed class LocalRegistry : IDisposable
{
    public const string User = "robot";
    public const string Password = "open-sesame";
    public const string ManifestType = "application/vnd.oci.image.manifest.v1+json";
    public const string IndexType = "application/vnd.oci.image.index.v1+json";

    private const string PasswordHash = "$2b$04$sgfPCYWeXSv17fYsFSmftO2zX7E2.EtbWAmLNSAHSEfkBxT2d5FBe";

    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false });
    private readonly Process _process;

    private LocalRegistry(Process process) => _process = process;

    public string Host { get; private set; } = "";

    /// <param name="folder">Where it keeps images.</param>
    /// <param name="locked">Whether it wants <see cref="User"/> and <see cref="Password"/>.</param>
    /// <param name="tls">The path of a certificate and key, less .crt and .key.</param>
    public static async Task<LocalRegistry> Start(string folder, bool locked = false, string? tls = null)
    {
        var (file, users) = (
            Path.Combine(Directory.CreateDirectory(folder).FullName, $"{Guid.NewGuid():N}.yaml"),
            Path.Combine(folder, "users")
        );
        var config = Yaml(
                "{version: '0.1', log: {accesslog: {disabled: true}}, http: {addr: '127.0.0.1:0', secret: none}}"
            )
            .With("storage.filesystem.rootdirectory", folder)
            .With("auth", locked ? Yaml("{htpasswd: {realm: test}}").With("htpasswd.path", users) : null)
            .With(
                "http.tls",
                tls is null ? null : new JsonObject { ["certificate"] = tls + ".crt", ["key"] = tls + ".key" }
            );
        if (!File.Exists(users))
            await File.WriteAllTextAsync(users, $"{User}:{PasswordHash}\n");
        await File.WriteAllTextAsync(file, config.ToText());

        var program = Programs.Find("registry") ?? throw new InvalidOperationException(Cosign.Missing);
        var registry = new LocalRegistry(
            Process.Start(new ProcessStartInfo(program, ["serve", file]) { RedirectStandardError = true })!
        );
        var log = registry._process.StandardError;
        for (var said = ""; registry.Host == "";)
        {
            said +=
                await log.ReadLineAsync() ?? throw new InvalidOperationException($"The registry did not start: {said}");
            if (said.Split("listening on ") is [_, var rest])
                registry.Host = rest.Split('"', ',')[0];
        }

        _ = log.BaseStream.CopyToAsync(Stream.Null);
        return registry;
    }

    public static string DigestOf(string image) => image.Split('@')[1];

    /// <summary>The tag under which cosign keeps an image's bundles, or with a suffix its legacy signatures.</summary>
    public static string TagFor(string image, string suffix = "") => DigestOf(image).Replace(':', '-') + suffix;

    public static string RepositoryOf(string image) => image.Split('@')[0].Split('/', 2)[1];

    /// <summary>A Docker configuration with a login for this registry.</summary>
    public string Login(string password = Password) =>
        new JsonObject
        {
            ["auths"] = new JsonObject
            {
                [Host] = new JsonObject
                {
                    ["auth"] = Convert.ToBase64String(Encoding.UTF8.GetBytes($"{User}:{password}")),
                },
            },
        }.ToText();

    /// <summary>Another registry's image, as this one serves it.</summary>
    public string Serving(string image) => $"{Host}/{image.Split('/', 2)[1]}";

    /// <summary>Pushes an image like no other, and gives its name with its digest.</summary>
    public async Task<string> PushImage(string repository = "shop/web", string? tag = null) =>
        NameOf(repository, await PushManifest(repository, tag ?? $"{Guid.NewGuid():N}"));

    public async Task<string> PushIndex(string repository = "shop/web") =>
        NameOf(
            repository,
            await PushIndex(
                repository,
                $"{Guid.NewGuid():N}",
                await PushManifest(repository, "amd64"),
                await PushManifest(repository, "arm64")
            )
        );

    /// <summary>Attaches a bundle, as cosign does where there is no referrers API.</summary>
    public async Task AttachBundle(string image, JsonObject bundle)
    {
        var layer = await PushBlob(
            RepositoryOf(image),
            bundle.ToUtf8().ToArray(),
            "application/vnd.dev.sigstore.bundle.v0.3+json"
        );
        await PushIndex(
            RepositoryOf(image),
            TagFor(image),
            await PushManifest(RepositoryOf(image), $"{Guid.NewGuid():N}", layer)
        );
    }

    public async Task AttachLegacy(string image, string suffix, byte[] content, JsonObject annotations) =>
        await PushManifest(
            RepositoryOf(image),
            TagFor(image, suffix),
            (await PushBlob(RepositoryOf(image), content, "application/json")).With("annotations", annotations)
        );

    /// <summary>Puts one image's signatures where another's belong.</summary>
    public async Task CopySignatures(string from, string to, string suffix)
    {
        using var request = new HttpRequestMessage(
            HttpMethod.Get,
            Url(RepositoryOf(from), $"manifests/{TagFor(from, suffix)}")
        );
        request.Headers.Add("Accept", [ManifestType, IndexType]);
        var manifest = await (await _http.SendAsync(request)).EnsureSuccessStatusCode().Content.ReadAsStringAsync();
        await Put(RepositoryOf(to), TagFor(to, suffix), JsonNode.Parse(manifest)!.AsObject());
    }

    public void Stop()
    {
        _process.Kill();
        _process.WaitForExit();
    }

    public void Dispose()
    {
        Stop();
        _http.Dispose();
    }

    private static JsonObject Descriptor(string type, byte[] content) =>
        new()
        {
            ["mediaType"] = type,
            ["size"] = content.Length,
            ["digest"] = Digest.Of(content).ToString(),
        };

    private string NameOf(string repository, JsonObject descriptor) => $"{Host}/{repository}@{descriptor["digest"]}";

    private string Url(string repository, string path) => $"http://{Host}/v2/{repository}/{path}";

    private Task<JsonObject> PushIndex(string repository, string tag, params JsonObject[] manifests) =>
        Put(
            repository,
            tag,
            new()
            {
                ["schemaVersion"] = 2,
                ["mediaType"] = IndexType,
                ["manifests"] = manifests.ToJsonArray(),
            }
        );

    private async Task<JsonObject> PushManifest(string repository, string tag, params JsonObject[] layers)
    {
        var config = Encoding.UTF8.GetBytes($$"""{"os":"linux","author":"{{Guid.NewGuid()}}"}""");
        return await Put(
            repository,
            tag,
            new()
            {
                ["schemaVersion"] = 2,
                ["mediaType"] = ManifestType,
                ["config"] = await PushBlob(repository, config, "application/vnd.oci.image.config.v1+json"),
                ["layers"] = layers.ToJsonArray(),
            }
        );
    }

    private async Task<JsonObject> PushBlob(string repository, byte[] content, string type)
    {
        var upload = (await _http.PostAsync(Url(repository, "blobs/uploads/"), null))
            .EnsureSuccessStatusCode()
            .Headers.Location;
        (
            await _http.PutAsync($"{upload}&digest={Digest.Of(content)}", new ByteArrayContent(content))
        ).EnsureSuccessStatusCode();
        return Descriptor(type, content);
    }

    private async Task<JsonObject> Put(string repository, string tag, JsonObject manifest)
    {
        var (type, bytes) = (manifest["mediaType"].Text()!, manifest.ToUtf8().ToArray());
        using var content = new ByteArrayContent(bytes) { Headers = { ContentType = new(type) } };
        (await _http.PutAsync(Url(repository, $"manifests/{tag}"), content)).EnsureSuccessStatusCode();
        return Descriptor(type, bytes);
    }
}
