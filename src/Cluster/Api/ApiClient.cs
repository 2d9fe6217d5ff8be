using System.Net.Http.Headers;
using System.Runtime.CompilerServices;
using k8s;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cluster.Api;

/// <summary>Calls the API server in plain JSON. Typed models would drop the fields that they do not know.</summary>
internal sealed class ApiClient(ApiConnection connection) : IDisposable
{
    private const int PageSize = 500;
    private const string MetadataOnly = "application/json;as=PartialObjectMetadataList;g=meta.k8s.io;v=v1";
    private static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(30);

    public Uri Server => connection.Server;

    public string ContextNamespace => connection.ContextNamespace;

    /// <summary>Whether kubectl would have a configuration to read.</summary>
    public static bool IsConfigured =>
        Environment.GetEnvironmentVariable("KUBECONFIG") is { Length: > 0 } listed
            ? listed.Split(Path.PathSeparator).Any(File.Exists)
            : File.Exists(KubernetesClientConfiguration.KubeConfigDefaultLocation);

    /// <summary>Uses the given kubeconfig, else the pod's service account, else kubectl's configuration.</summary>
    /// <returns>The client, and the pod's own namespace if this is one.</returns>
    public static (ApiClient Client, string? Namespace) Connect(string? kubeconfig, string? context = null)
    {
        try
        {
            var listed =
                Environment
                    .GetEnvironmentVariable("KUBECONFIG")
                    ?.Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
                ?? [];
            if (kubeconfig is null && listed.Length > 1 && context is null)
                return (new(new(KubernetesClientConfiguration.BuildDefaultConfig())), null);
            if (kubeconfig is null && listed.Length > 1)
            {
                throw new InvalidOperationException(
                    "KUBECONFIG lists several files; name the context's file with --kubeconfig"
                );
            }

            var file = kubeconfig ?? listed.FirstOrDefault();
            if (file is null && KubernetesClientConfiguration.IsInCluster())
            {
                var own = KubernetesClientConfiguration.InClusterConfig();
                return (new(new(own)), own.Namespace);
            }

            return (new(new(KubernetesClientConfiguration.BuildConfigFromConfigFile(file, context))), null);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // A kubeconfig can fail in the YAML parser, the file system, a credential plugin or a certificate.
            throw new ApiException(
                null,
                $"cannot use the kubeconfig{(kubeconfig is null ? "" : " " + kubeconfig)}: {error.GetBaseException().Message}",
                error
            );
        }
    }

    /// <summary>An element that does not exist, if the object does not.</summary>
    public async Task<JsonElement> FindAsync(string path, CancellationToken cancel)
    {
        try
        {
            return await SendAsync(HttpMethod.Get, path, null, cancel);
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.NotFound)
        {
            return default;
        }
    }

    /// <summary>The same, for a caller that RBAC lets list and not get.</summary>
    public async Task<JsonElement> FindByListAsync(
        ApiResource resource,
        string space,
        string name,
        CancellationToken cancel
    ) => (await FindAsync(resource.ListPath(space, name), cancel)).At("items").Items().FirstOrDefault();

    /// <summary>The metadata of a collection's objects, without their contents.</summary>
    public async Task<IEnumerable<JsonElement>> ListMetadataAsync(string path, CancellationToken cancel) =>
        (await CallAsync(Compose(HttpMethod.Get, path, accept: MetadataOnly), cancel))
            .At("items")
            .Items()
            .Select(item => item.At("metadata"));

    /// <summary>PATCH sends a JSON merge patch.</summary>
    public Task<JsonElement> SendAsync(HttpMethod method, string path, JsonNode? body, CancellationToken cancel) =>
        CallAsync(Compose(method, path, body), cancel);

    /// <summary>Gets from a Service through the API server's proxy. A successful answer is passed on unread.</summary>
    public Task<HttpResponseMessage> ProxyAsync(Uri url, (string Name, string Value) header, CancellationToken cancel)
    {
        var request = new HttpRequestMessage(HttpMethod.Get, url);
        request.Headers.Add(header.Name, header.Value);
        return Guard(() => OpenAsync(request, cancel), cancel);
    }

    /// <summary>Creates an object, or replaces the stored one. Fails with a conflict if that has changed.</summary>
    public Task<JsonElement> SaveAsync(
        ApiResource resource,
        string space,
        string name,
        JsonElement stored,
        JsonObject body,
        CancellationToken cancel
    )
    {
        var metadata = body["metadata"] ??= new JsonObject();
        metadata["name"] = name;
        if (!stored.Exists())
            return SendAsync(HttpMethod.Post, resource.Path(space), body, cancel);
        metadata["resourceVersion"] = stored.At("metadata").Text("resourceVersion");
        return SendAsync(HttpMethod.Put, resource.Path(space, name), body, cancel);
    }

    public async Task DeleteAsync(string path, CancellationToken cancel)
    {
        try
        {
            await SendAsync(HttpMethod.Delete, path, null, cancel);
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.NotFound)
        {
            // It is gone, as was wanted.
        }
    }

    /// <summary>The objects of <see cref="PagesAsync"/>.</summary>
    public IAsyncEnumerable<JsonElement> ListAsync(string path, CancellationToken cancel) =>
        PagesAsync(path, cancel).SelectMany(page => page.At("items").Items());

    /// <summary>A consistent list, a page at a time. The path may have a query of its own.</summary>
    public async IAsyncEnumerable<JsonElement> PagesAsync(
        string path,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        var next = "";
        do
        {
            var page = await SendAsync(
                HttpMethod.Get,
                Query(path, $"limit={PageSize}&continue={Uri.EscapeDataString(next)}"),
                null,
                cancel
            );
            next = page.At("metadata").Text("continue") ?? "";
            yield return page;
        } while (next != "");
    }

    /// <summary>
    /// Hands over each event until the server ends the watch. A connection that goes silent is given up.
    /// </summary>
    public async Task WatchAsync(
        string path,
        string version,
        TimeSpan duration,
        Action<string, JsonElement> onEvent,
        CancellationToken cancel
    )
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        deadline.CancelAfter(duration + TimeSpan.FromSeconds(5));
        var query =
            $"watch=true&allowWatchBookmarks=true&timeoutSeconds={(int)duration.TotalSeconds}&resourceVersion={Uri.EscapeDataString(version)}";
        await Guard(
            async () =>
            {
                using var response = await OpenAsync(Compose(HttpMethod.Get, Query(path, query)), deadline.Token);
                using var lines = new StreamReader(await response.Content.ReadAsStreamAsync(deadline.Token));
                while (await lines.ReadLineAsync(deadline.Token) is { } line)
                {
                    var change = JsonElement.Parse(line, Json.ReadingAnyDepth);
                    var item = change.At("object");
                    if (change.Text("type") == "ERROR")
                        throw new ApiException((HttpStatusCode?)item.At("code").Whole(), item.Text("message") ?? line);
                    onEvent(change.Text("type") ?? "", item);
                }

                return true;
            },
            cancel
        );
    }

    /// <summary>This client's token, for calling the operator. Null if it uses a certificate.</summary>
    public Task<AuthenticationHeaderValue?> CredentialAsync(CancellationToken cancel) =>
        connection.CredentialAsync(cancel);

    public void Dispose() => connection.Dispose();

    private static string Query(string path, string query) => path + (path.Contains('?') ? '&' : '?') + query;

    private async Task<T> Guard<T>(Func<Task<T>> call, CancellationToken cancel)
    {
        try
        {
            return await call();
        }
        catch (Exception error)
            when (!cancel.IsCancellationRequested
                && error
                    is HttpRequestException
                        or IOException
                        or JsonException
                        or OperationCanceledException
                        or k8s.Exceptions.KubeConfigException
            )
        {
            var cause = error is OperationCanceledException ? "no answer in time" : error.GetBaseException().Message;
            throw new ApiException(null, $"cannot reach the API server at {Server}: {cause}", error);
        }
    }

    private async Task<JsonElement> CallAsync(HttpRequestMessage request, CancellationToken cancel)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        deadline.CancelAfter(CallTimeout);
        return await Guard(
            async () =>
            {
                using var response = await OpenAsync(request, deadline.Token);
                return JsonElement.Parse(
                    await response.Content.ReadAsByteArrayAsync(deadline.Token),
                    Json.ReadingAnyDepth
                );
            },
            cancel
        );
    }

    private HttpRequestMessage Compose(
        HttpMethod method,
        string path,
        JsonNode? body = null,
        string accept = "application/json"
    )
    {
        var request = new HttpRequestMessage(method, new Uri(Server, path));
        request.Headers.TryAddWithoutValidation("Accept", accept);
        if (body is not null)
        {
            request.Content = new ReadOnlyMemoryContent(body.ToUtf8());
            request.Content.Headers.ContentType = new MediaTypeHeaderValue(
                method == HttpMethod.Patch ? "application/merge-patch+json" : "application/json"
            );
        }

        return request;
    }

    /// <summary>Disposes the request.</summary>
    private async Task<HttpResponseMessage> OpenAsync(HttpRequestMessage request, CancellationToken cancel)
    {
        using var sent = request;
        var response = await connection.SendAsync(request, cancel);
        if (response.IsSuccessStatusCode)
            return response;
        using (response)
        {
            // A server behind the proxy refuses in plain text.
            var answer = await response.Content.ReadAsByteArrayAsync(cancel);
            var reason =
                StrictJson.TryParse(answer, out var status, out _) ? status.Text("message")
                : response.Content.Headers.ContentType?.MediaType == "text/plain" && answer.Length > 0
                    ? Prose.Cut(System.Text.Encoding.UTF8.GetString(answer).Trim(), 300)
                : null;
            var path = Server.MakeRelativeUri(request.RequestUri!).OriginalString.Split('?')[0];
            throw new ApiException(response.StatusCode, $"{request.Method} /{path}: {reason ?? response.ReasonPhrase}");
        }
    }
}
