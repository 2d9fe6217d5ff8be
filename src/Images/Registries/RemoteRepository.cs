using OrasProject.Oras.Registry.Remote.Auth;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Images.Lookups;
using PolicyGate.Kubernetes.ImageNames;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Images.Registries;

/// <summary>Reads what verification needs from a registry. Content fetched by digest is checked against it.</summary>
internal sealed class RemoteRepository : IDisposable
{
    private static readonly HttpStatusCode[] NotFound = [HttpStatusCode.NotFound];

    /// <summary>The specification says 404, but registries without the referrers API answer in all these ways.</summary>
    private static readonly HttpStatusCode[] NoSuchApi =
    [
        HttpStatusCode.NotFound,
        HttpStatusCode.BadRequest,
        HttpStatusCode.MethodNotAllowed,
        HttpStatusCode.NotAcceptable,
    ];

    private readonly RegistrySession _session;
    private readonly string _registry;
    private readonly Uri _base;

    public RemoteRepository(HttpClient http, ImageReference image, bool plainHttp, Credential login)
    {
        _registry = ImageCoverage.RegistryOf(image);
        var host = _registry == "docker.io" ? "registry-1.docker.io" : _registry;
        var address = $"{(plainHttp ? "http" : "https")}://{host}/v2{image.Repository[_registry.Length..]}/";
        _base = Uri.TryCreate(address, UriKind.Absolute, out var url)
            ? url
            : throw new LookupException($"{_registry} is not a host");
        _session = new(http, _registry, login);
    }

    /// <summary>The digest of the manifest or index that a tag or digest names.</summary>
    public async Task<Digest> ResolveAsync(string reference, CancellationToken cancel)
    {
        // Docker Hub counts a GET against its pull limit, and a HEAD not.
        using var head = await _session.SendAsync(
            HttpMethod.Head,
            new(_base, $"manifests/{reference}"),
            NotFound,
            cancel
        );
        if (head.IsSuccessStatusCode)
        {
            if (
                head.Headers.TryGetValues("Docker-Content-Digest", out var values)
                && Digest.Parse(values.First()) is { } stated
            )
            {
                return stated;
            }

            if (await GetAsync($"manifests/{reference}", cancel) is { } manifest)
                return Digest.Of(manifest);
        }

        throw new LookupException($"{_registry} has no such image, or hides it from us (HTTP 404)", wasRefused: true);
    }

    /// <summary>An element that does not exist, if the tag does not.</summary>
    public async Task<JsonElement> TaggedAsync(string tag, CancellationToken cancel) =>
        await GetAsync($"manifests/{tag}", cancel) is { } bytes ? Parse(bytes) : default;

    /// <summary>An index may still list a manifest that was deleted, which then does not exist.</summary>
    public async Task<JsonElement> ManifestAsync(JsonElement descriptor, CancellationToken cancel) =>
        await DescribedAsync("manifests", descriptor, cancel) is { } bytes ? Parse(bytes) : default;

    public async Task<byte[]> BlobAsync(JsonElement descriptor, CancellationToken cancel) =>
        await DescribedAsync("blobs", descriptor, cancel)
        ?? throw new LookupException($"{_registry} lacks a signature that it lists");

    /// <summary>
    /// The descriptors of what refers to an image. A registry that gained the API may not list what was pushed under the
    /// fallback tag before, so that is read wherever the API gives nothing.
    /// </summary>
    public async Task<List<JsonElement>> ReferrersAsync(Digest image, CancellationToken cancel)
    {
        List<JsonElement> referrers = [];
        Uri? next = new(_base, $"referrers/{image}");
        for (var pages = 0; next is not null; pages++)
        {
            if (pages == Limits.ReferrerPages)
                throw new LookupException($"its referrers fill more than {pages} pages");
            using var page = await _session.SendAsync(HttpMethod.Get, next, pages == 0 ? NoSuchApi : [], cancel);
            if (!page.IsSuccessStatusCode)
                break;
            referrers.AddRange(Parse(await page.Content.ReadAsByteArrayAsync(cancel)).At("manifests").Items());
            next = NextPage(page, next);
        }

        return referrers.Count > 0
            ? referrers
            : [.. (await TaggedAsync($"sha256-{image.Hex}", cancel)).At("manifests").Items()];
    }

    public void Dispose() => _session.Dispose();

    /// <summary>The next request carries our credentials, so it must stay on this registry.</summary>
    private Uri? NextPage(HttpResponseMessage page, Uri current)
    {
        var links = page.Headers.TryGetValues("Link", out var values)
            ? values.SelectMany(value => value.Split('<'))
            : [];
        var found = links
            .Select(link => link.Split('>', 2))
            .FirstOrDefault(link => link is [_, var rel] && rel.Contains("next"));
        if (found is null)
            return null;
        return
            Uri.TryCreate(current, found[0], out var next)
            && next.GetLeftPart(UriPartial.Authority) == _base.GetLeftPart(UriPartial.Authority)
            ? next
            : throw new LookupException($"{_registry} continues its list of referrers on another host");
    }

    private async Task<byte[]?> DescribedAsync(string folder, JsonElement descriptor, CancellationToken cancel)
    {
        var digest =
            Digest.Parse(descriptor.Text("digest"))
            ?? throw new LookupException($"{_registry} lists a signature with no sha256 digest");
        if (descriptor.At("size").Whole() > Limits.ResponseBytes)
            throw new LookupException($"a signature is larger than {Limits.ResponseBytes >> 20} MiB");

        var bytes = await GetAsync($"{folder}/{digest}", cancel);
        return bytes is null || Digest.Of(bytes) == digest
            ? bytes
            : throw new LookupException($"{_registry} sent other content for {digest.Short}");
    }

    private async Task<byte[]?> GetAsync(string path, CancellationToken cancel)
    {
        using var response = await _session.SendAsync(HttpMethod.Get, new(_base, path), NotFound, cancel);
        return response.IsSuccessStatusCode ? await response.Content.ReadAsByteArrayAsync(cancel) : null;
    }

    private JsonElement Parse(byte[] manifest) =>
        StrictJson.TryParse(manifest, out var value, out _)
            ? value
            : throw new LookupException($"{_registry} sent a manifest that is not valid JSON");
}
