using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Ledger.Api;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Storing;

namespace PolicyGate.Cluster.Recording;

internal enum LedgerVerb
{
    Ship,
    Read,
}

/// <summary>The host's word on a request.</summary>
/// <param name="Name">Who was authenticated. Null if nobody was.</param>
/// <param name="Allowed">Whether they may do what they ask.</param>
internal readonly record struct Caller(string? Name, bool Allowed);

/// <summary>Serves a store over HTTP. A request's body is not read until its caller is authorised.</summary>
/// <param name="store">The store.</param>
/// <param name="authorise">Authenticates and authorises. If it throws, the request fails.</param>
/// <param name="warn">Told of refused batches and of the database's failures, for the host's log.</param>
internal sealed class LedgerEndpoints(
    LedgerStore store,
    Func<HttpContext, LedgerVerb, Task<Caller>> authorise,
    Action<string> warn
)
{
    public const int MostBatchesAtOnce = 4;

    private const int MostPagesAtOnce = 8;

    private static readonly Dictionary<string, View> Views = Enum.GetValues<View>().ToDictionary(LedgerProtocol.PathOf);

    private readonly ConcurrencyLimit _batches = new(MostBatchesAtOnce);
    private readonly ConcurrencyLimit _pages = new(MostPagesAtOnce);

    /// <summary>Middleware, for <c>app.Use</c>. Other paths are passed on.</summary>
    public async Task HandleAsync(HttpContext context, RequestDelegate next)
    {
        if (!Views.TryGetValue(context.Request.Path.Value ?? "", out var view))
        {
            await next(context);
            return;
        }

        try
        {
            await ServeAsync(context, view);
        }
        catch (Exception error) when (error is FormatException or BadHttpRequestException)
        {
            await context.ReplyAsync(
                (error as BadHttpRequestException)?.StatusCode ?? StatusCodes.Status400BadRequest,
                error.Message
            );
        }
        catch (LedgerException error)
        {
            warn(error.Message);
            await context.ReplyAsync(
                StatusCodes.Status503ServiceUnavailable,
                "the store is unavailable; the operator's log has the cause"
            );
        }
    }

    private async Task ServeAsync(HttpContext context, View view)
    {
        var ships = view == View.Events && HttpMethods.IsPost(context.Request.Method);
        if (!ships && !HttpMethods.IsGet(context.Request.Method))
        {
            context.Response.Headers.Allow = view == View.Events ? "GET, POST" : "GET";
            throw new BadHttpRequestException(
                $"use {context.Response.Headers.Allow}",
                StatusCodes.Status405MethodNotAllowed
            );
        }

        var (name, allowed) = await authorise(context, ships ? LedgerVerb.Ship : LedgerVerb.Read);
        if (string.IsNullOrEmpty(name))
        {
            context.Response.Headers.WWWAuthenticate = "Bearer";
            throw new BadHttpRequestException(
                "send a bearer token that the cluster accepts",
                StatusCodes.Status401Unauthorized
            );
        }

        if (!allowed)
        {
            throw new BadHttpRequestException(
                $"{name} may not {(ships ? "ship to" : "read")} the ledger",
                StatusCodes.Status403Forbidden
            );
        }

        using var lease = (ships ? _batches : _pages).TryEnter();
        await (
            lease is null ? context.RefuseOverloadAsync()
            : ships ? IngestAsync(context, name)
            : ReadAsync(context, view)
        );
    }

    private async Task IngestAsync(HttpContext context, string shipper)
    {
        if (context.Features.Get<IHttpMaxRequestBodySizeFeature>() is { IsReadOnly: false } size)
            size.MaxRequestBodySize = Page.Largest;
        var batch = await LedgerProtocol.DrainAsync(context.Request.Body, context.RequestAborted) is { } body
            ? LedgerProtocol.ReadBatch(body)
            : null;
        if (batch is null || batch.Lines.Sum(line => JsonTokens.In(line.Span)) > JsonTokens.Most)
        {
            throw new BadHttpRequestException(
                $"a batch has at most {Page.Largest >> 20} MiB and {JsonTokens.Most} JSON tokens",
                StatusCodes.Status413PayloadTooLarge
            );
        }

        var reply = await store.IngestAsync(batch, shipper, context.RequestAborted);
        if (reply.Outcome == IngestOutcome.Refused)
            warn($"Refused a batch of chain {Prose.Quote(batch.Chain)} from {shipper}: {reply.Reason}");

        var status = reply.Outcome == IngestOutcome.Stored ? StatusCodes.Status200OK : StatusCodes.Status409Conflict;
        await context.ReplyAsync(status, LedgerProtocol.MediaType, LedgerProtocol.Write(reply));
    }

    private async Task ReadAsync(HttpContext context, View view)
    {
        var (filter, cursor, limit) = LedgerProtocol.ReadQuery(
            context.Request.Query.Select(parameter =>
                parameter.Value is [{ } only]
                    ? (parameter.Key, only)
                    : throw new FormatException($"{Prose.Quote(parameter.Key)} is given twice")
            )
        );
        var page = await store.PageAsync(view, filter, cursor, limit, context.RequestAborted);
        if (page.Next is not null)
            context.Response.Headers[LedgerProtocol.NextHeader] = page.Next;
        await context.ReplyAsync(StatusCodes.Status200OK, LedgerProtocol.MediaType, LedgerProtocol.Join(page.Lines));
    }
}
