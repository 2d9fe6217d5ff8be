using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Installing;

/// <summary>A mutating webhook that gives each pod of one namespace a privileged init container, as a mesh might.</summary>
internal sealed class SidecarInjector(ControlPlane plane, WebApplication server) : IAsyncDisposable
{
    public const string Image = "registry.example/mesh/init:1";

    /// <summary>Returns once it changes the pods of alice, who must be allowed to create them.</summary>
    public static async Task<SidecarInjector> Start(ControlPlane plane, string space)
    {
        var (port, url) = plane.ReservePort();
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrel(kestrel =>
            kestrel.Listen(IPAddress.Loopback, port, listen => listen.UseHttps(TestAuthority.Shared.Issue()))
        );
        var server = builder.Build();
        server.Run(Inject);
        await server.StartAsync();

        var registration = Registrations
            .Of("injector", url, $"{{key: kubernetes.io/metadata.name, operator: In, values: [{space}]}}")
            .With("kind", "MutatingWebhookConfiguration")
            .WithYaml(
                "webhooks.0.rules",
                "[{apiGroups: [''], apiVersions: [v1], operations: [CREATE], resources: [pods]}]"
            );
        (await plane.Apply("", registration)).Succeeds();
        await Wait.Until(async () =>
            (await plane.Apply($"--as alice -n {space} --dry-run=server -o yaml", Pod())).All.Contains(Image)
        );
        return new(plane, server);
    }

    public async ValueTask DisposeAsync()
    {
        (await plane.Kubectl("delete mutatingwebhookconfiguration injector")).Succeeds();
        await server.DisposeAsync();
    }

    private static async Task Inject(HttpContext context)
    {
        var review = (await JsonNode.ParseAsync(context.Request.Body))!.AsObject();
        var patch = YamlValue(
            $"[{{op: add, path: /spec/initContainers, value: [{{name: mesh, image: '{Image}', securityContext: {{privileged: true}}}}]}}]"
        );
        var response = Yaml("{allowed: true, patchType: JSONPatch}")
            .With("uid", review["request"]!["uid"])
            .With("patch", Kubeconfigs.Base64(patch!.ToText()));
        context.Response.ContentType = "application/json";
        await context.Response.WriteAsync(review.With("request", null).With("response", response).ToText());
    }
}
