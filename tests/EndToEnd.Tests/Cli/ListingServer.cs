using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.EndToEnd.Tests.Cli;

/// <summary>
/// Serves discovery and lists of some unlabelled objects, for kinds that the test cluster is too old to have.
/// </summary>
internal sealed class ListingServer : IAsyncDisposable
{
    private readonly int _port = Ports.Free();
    private readonly JsonObject[] _objects;
    private readonly WebApplication _app;

    private ListingServer(JsonObject[] objects)
    {
        _objects = objects;
        _app = Loopback.Server(
            _port,
            context =>
                context.Response.WriteAsync(
                    context.Request.Query.ContainsKey("labelSelector")
                        ? """{"items": []}"""
                        : Answer(context.Request.Path.Value!.Trim('/').Split('/')).ToText()
                )
        );
    }

    public JsonObject Kubeconfig => Kubeconfigs.For($"https://127.0.0.1:{_port}", TestAuthority.Shared.Pem, "token");

    public static async Task<ListingServer> Start(params JsonObject[] objects)
    {
        var server = new ListingServer(objects);
        await server._app.StartAsync();
        return server;
    }

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    private static string PluralOf(JsonObject item) => BuiltInKinds.Plural(Kind.Of(item.ToElement()));

    private JsonObject Answer(string[] path) =>
        path switch
        {
            ["apis", var group] => Yaml($"{{versions: [{{groupVersion: {group}/v1}}]}}"),
            [.., "v1"] => new()
            {
                ["resources"] = _objects
                    .Select(item => new JsonObject { ["name"] = PluralOf(item), ["kind"] = item["kind"].Text() })
                    .ToJsonArray(),
            },

            // The items of a built-in list do not say what they are.
            _ => new()
            {
                ["items"] = _objects
                    .Where(item => PluralOf(item) == path[^1])
                    .Select(item => item.With("kind", null).With("apiVersion", null))
                    .ToJsonArray(),
            },
        };
}
