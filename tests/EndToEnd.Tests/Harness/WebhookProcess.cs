using System.Net;
using System.Text;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.EndToEnd.Tests.Harness;

/// <summary>A real <c>policygate webhook</c> on loopback.</summary>
internal sealed class WebhookProcess : IDisposable
{
    /// <param name="scratch">Its working folder.</param>
    /// <param name="arguments">Those after --listen and the TLS files.</param>
    /// <param name="port">The default is a free one.</param>
    /// <param name="authority">The CA of a certificate that the arguments supply, in place of the test's own files.</param>
    /// <param name="url">What that certificate is for.</param>
    /// <param name="executable">Another build than the one under test.</param>
    public WebhookProcess(
        Scratch scratch,
        string arguments,
        int? port = null,
        string? authority = null,
        string? url = null,
        string? executable = null
    )
    {
        if (authority is null && !File.Exists(scratch["tls.crt"]))
            TestAuthority.Shared.Issue(scratch, "tls");
        Port = port ?? Ports.Free();
        Http = TestAuthority.Trusting(authority ?? TestAuthority.Shared.Pem);
        Http.BaseAddress = new($"https://127.0.0.1:{Port}");
        Http.DefaultRequestHeaders.Host = url is null ? null : new Uri(url).Authority;
        var tls = authority is null ? "--tls-cert tls.crt --tls-key tls.key" : "";
        Daemon = new(
            scratch.Shell,
            executable ?? Shell.PolicyGate,
            Shell.Words($"webhook --listen 127.0.0.1:{Port} {tls} {arguments}")
        );
    }

    public int Port { get; }

    public HttpClient Http { get; }

    public Daemon Daemon { get; }

    public static async Task<WebhookProcess> StartReady(
        Scratch scratch,
        string arguments,
        int? port = null,
        string? executable = null
    )
    {
        var webhook = new WebhookProcess(scratch, arguments, port, executable: executable);
        await webhook.Answers("/readyz", HttpStatusCode.OK);
        return webhook;
    }

    /// <summary>The review that the API server sends for a create.</summary>
    public static JsonObject Review(JsonObject content, string user = "alice", string space = "shop")
    {
        var (group, kind) = (Kind.GroupOf(content["apiVersion"].Text()), content["kind"].Text()!);
        return Yaml(
                "{apiVersion: admission.k8s.io/v1, kind: AdmissionReview, request: {uid: the-uid, operation: CREATE}}"
            )
            .With(
                "request.kind",
                new JsonObject
                {
                    ["group"] = group,
                    ["version"] = "v1",
                    ["kind"] = kind,
                }
            )
            .With(
                "request.resource",
                new JsonObject
                {
                    ["group"] = group,
                    ["version"] = "v1",
                    ["resource"] = BuiltInKinds.Plural(Kind.Of(group, kind)),
                }
            )
            .With("request.namespace", space)
            .With("request.userInfo.username", user)
            .With("request.object", content);
    }

    public Task Answers(string path, HttpStatusCode status) =>
        Wait.Until(
            async () =>
            {
                Assert.False(Daemon.HasExited, Daemon.Log);
                try
                {
                    return (await Http.GetAsync(path)).StatusCode == status;
                }
                catch (HttpRequestException)
                {
                    return false;
                }
            },
            () => Daemon.Log
        );

    public Task<HttpResponseMessage> Post(string body) =>
        Http.PostAsync("/validate", new StringContent(body, Encoding.UTF8, "application/json"));

    public async Task<JsonElement> Send(JsonObject review) =>
        JsonElement
            .Parse(await (await Post(review.ToText())).EnsureSuccessStatusCode().Content.ReadAsStringAsync())
            .At("response");

    /// <summary>"allowed", or the first code of the denial.</summary>
    public async Task<string> Verdict(JsonObject review) =>
        await Send(review) is var response && response.At("allowed").IsTrue()
            ? "allowed"
            : response.At("status").Text("message")!.Split('\n')[1].Trim().Split(':', ' ')[0];

    public Task Settles(JsonObject review, string verdict) =>
        Wait.Until(async () => await Verdict(review) == verdict, () => Daemon.Log);

    public void Dispose()
    {
        Daemon.Dispose();
        Http.Dispose();
    }
}
