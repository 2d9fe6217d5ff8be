using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using PolicyGate.Cluster.Api;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Cluster;

/// <summary>
/// Against a server whose certificate names 127.0.0.1, and which answers with the credentials that it got.
/// </summary>
public sealed class ApiConnectionTests : IAsyncLifetime
{
    private readonly Scratch _scratch = new();
    private readonly int _port = Ports.Free();
    private readonly WebApplication _server;

    public ApiConnectionTests() =>
        _server = Loopback.Server(
            _port,
            context =>
                context.Response.WriteAsync(
                    $"\"{context.Request.Path} {context.Request.Headers.Authorization}{context.Connection.ClientCertificate?.Subject}\""
                ),
            tls =>
            {
                tls.ClientCertificateMode = ClientCertificateMode.AllowCertificate;
                tls.AllowAnyClientCertificate();
            }
        );

    public async ValueTask InitializeAsync() => await _server.StartAsync();

    public ValueTask DisposeAsync()
    {
        _scratch.Dispose();
        return _server.DisposeAsync();
    }

    [Fact]
    public async Task A_certificate_from_the_clusters_CA_counts_only_for_the_host_that_it_names()
    {
        Assert.Equal("/api Bearer secret", await Call(Config("127.0.0.1")));
        Assert.Contains(
            "NameMismatch",
            (await Assert.ThrowsAsync<ApiException>(() => Call(Config("localhost")))).Message
        );
        Assert.Equal(
            "/api Bearer secret",
            await Call(Config("localhost").With("clusters.0.cluster.tls-server-name", TestAuthority.ContainerHost))
        );
    }

    [Fact]
    public async Task Another_CAs_certificate_is_refused_unless_the_kubeconfig_skips_the_check()
    {
        var other = Kubeconfigs.For($"https://127.0.0.1:{_port}", new TestAuthority().Pem, "secret");
        Assert.Contains("certificate", (await Assert.ThrowsAsync<ApiException>(() => Call(other))).Message);
        Assert.Equal("/api Bearer secret", await Call(other.With("clusters.0.cluster.insecure-skip-tls-verify", true)));
    }

    [Fact]
    public async Task A_client_certificate_is_taken_from_files_or_from_the_kubeconfig()
    {
        TestAuthority.Shared.Issue(_scratch, "user");
        var inline = new JsonObject
        {
            ["client-certificate-data"] = Kubeconfigs.Base64(_scratch.Read("user.crt")),
            ["client-key-data"] = Kubeconfigs.Base64(_scratch.Read("user.key")),
        };
        foreach (var user in new[] { inline, Yaml("{client-certificate: user.crt, client-key: user.key}") })
            Assert.Equal("/api CN=leaf", await Call(Config("127.0.0.1").With("users.0.user", user)));
    }

    [Fact]
    public async Task A_credential_plugins_token_and_the_servers_path_are_used()
    {
        const string Version = "client.authentication.k8s.io/v1";
        _scratch.Write(
            "credential.json",
            Yaml($"{{apiVersion: {Version}, kind: ExecCredential, status: {{token: fresh}}}}").ToText()
        );
        var config = Config("127.0.0.1")
            .With("clusters.0.cluster.server", $"https://127.0.0.1:{_port}/clusters/eu")
            .WithYaml(
                "users.0.user",
                $"{{exec: {{apiVersion: {Version}, command: cat, args: ['{_scratch["credential.json"]}']}}}}"
            );
        Assert.Equal("/clusters/eu/api Bearer fresh", await Call(config));
    }

    private JsonObject Config(string host) =>
        Kubeconfigs.For($"https://{host}:{_port}", TestAuthority.Shared.Pem, "secret");

    private async Task<string?> Call(JsonObject config)
    {
        _scratch.Write("config.yaml", config);
        using var client = ApiClient.Connect(_scratch["config.yaml"]).Client;
        return (await client.FindAsync("api", TestContext.Current.CancellationToken)).Text();
    }
}
