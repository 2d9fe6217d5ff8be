using System.Net;
using System.Text;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Benchmarks;

/// <summary>Creates objects through a local API server, on connections that stay open.</summary>
internal sealed class ApiCaller : IDisposable
{
    private readonly HttpClient _http = TestAuthority.Shared.Client();

    public ApiCaller(ControlPlane plane)
    {
        var config = Yaml(File.ReadAllText(plane.Kubeconfig));
        _http.BaseAddress = new(config["clusters"]![0]!["cluster"]!["server"].Text()!);
        _http.DefaultRequestHeaders.Authorization = new("Bearer", config["users"]![0]!["user"]!["token"].Text());
    }

    /// <summary>Whether it was stored or denied. Null if there was no verdict, as when a server is away.</summary>
    public async Task<bool?> CreateAsync(string user, JsonObject pod, string space = "shop")
    {
        try
        {
            using var response = await _http.SendAsync(
                new(HttpMethod.Post, $"/api/v1/namespaces/{space}/pods")
                {
                    Content = new StringContent(pod.ToText(), Encoding.UTF8, "application/json"),
                    Headers = { { "Impersonate-User", user } },
                }
            );
            return response.StatusCode == HttpStatusCode.Created ? true
                : (await response.Content.ReadAsStringAsync()).Contains("denied the request") ? false
                : null;
        }
        catch (HttpRequestException)
        {
            return null;
        }
    }

    /// <summary>As the admin. Throws unless it is stored.</summary>
    public async Task StoreAsync(string path, JsonObject content)
    {
        using var body = new StringContent(content.ToText(), Encoding.UTF8, "application/json");
        using var response = await _http.PostAsync(path, body);
        Assert.True(response.IsSuccessStatusCode, await response.Content.ReadAsStringAsync());
    }

    public void Dispose() => _http.Dispose();
}
