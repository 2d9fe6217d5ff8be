using System.Collections.Concurrent;
using System.Threading.Channels;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Webhook;

/// <summary>Serves lists and watches, and fails them on demand in ways that a real server cannot be made to.</summary>
internal sealed class StandInApiServer : IAsyncDisposable
{
    private readonly ConcurrentDictionary<string, Channel<string?>> _events = [];
    private readonly WebApplication _app;

    public StandInApiServer()
    {
        _app = Loopback.Server(Port, Serve);
    }

    public int Port { get; } = Ports.Free();

    public JsonObject Kubeconfig => Kubeconfigs.For($"https://127.0.0.1:{Port}", TestAuthority.Shared.Pem, "token");

    /// <summary>What a list of each plural returns. Null fails it.</summary>
    public ConcurrentDictionary<string, JsonObject[]?> Lists { get; } = [];

    public Task Start() => _app.StartAsync();

    public void Emit(string plural, string type, JsonObject item) =>
        Events(plural).Writer.TryWrite(new JsonObject { ["type"] = type, ["object"] = Stored(item) }.ToText());

    /// <summary>Cuts the watch's connection without a word.</summary>
    public void Drop(string plural) => Events(plural).Writer.TryWrite(null);

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    private static JsonObject Stored(JsonObject item) =>
        item.With("metadata.uid", Digest.Of(item.ToUtf8().Span).Hex).With("metadata.resourceVersion", "2");

    private Channel<string?> Events(string plural) => _events.GetOrAdd(plural, _ => Channel.CreateUnbounded<string?>());

    private async Task Serve(HttpContext context)
    {
        var plural = context.Request.Path.Value!.Split('/')[^1];
        if (context.Request.Query.ContainsKey("watch"))
        {
            await context.Response.Body.FlushAsync();
            var timeout = Task.Delay(
                TimeSpan.FromSeconds(
                    int.Parse(
                        context.Request.Query["timeoutSeconds"]!,
                        System.Globalization.CultureInfo.InvariantCulture
                    )
                ),
                context.RequestAborted
            );
            var events = Events(plural).Reader;
            while (
                await Task.WhenAny(events.WaitToReadAsync(context.RequestAborted).AsTask(), timeout) != timeout
                && !context.RequestAborted.IsCancellationRequested
            )
            {
                if (!events.TryRead(out var line))
                    continue;
                if (line is null)
                    context.Abort();
                else
                    await context.Response.WriteAsync(line + "\n");
                if (line is null || JsonElement.Parse(line).Text("type") == "ERROR")
                    return;
            }
        }
        else if (Lists.GetValueOrDefault(plural, []) is { } items)
        {
            // One item to a page.
            var index = int.TryParse(context.Request.Query["continue"], out var given) ? given : 0;
            var metadata = new JsonObject
            {
                ["resourceVersion"] = "1",
                ["continue"] = index + 1 < items.Length ? $"{index + 1}" : null,
            };
            await context.Response.WriteAsync(
                new JsonObject
                {
                    ["metadata"] = metadata,
                    ["items"] = items.Skip(index).Take(1).Select(Stored).ToJsonArray(),
                }.ToText()
            );
        }
        else
        {
            context.Response.StatusCode = StatusCodes.Status500InternalServerError;
        }
    }
}
