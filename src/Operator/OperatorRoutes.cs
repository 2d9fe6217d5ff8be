using Microsoft.AspNetCore.Http;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Federation.Serving;
using PolicyGate.Formats.Text;
using PolicyGate.Ledger.Api;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Operator.Recording;

namespace PolicyGate.Operator;

/// <summary>Routes each request within its route's limits and a deadline. The probes have no limit.</summary>
internal sealed class OperatorRoutes(
    OperatorOptions options,
    PeerRoutes peers,
    ConsentRoutes consent,
    OperatorLedger ledger,
    KnownTokens tokens
) : IDisposable
{
    private const int RateOfOne = 50;

    /// <summary>For routes on which anyone can make the operator ask the API server about a token.</summary>
    private const int RateOfReviews = 100;

    /// <summary>Our own clients wait no longer.</summary>
    private static readonly TimeSpan TimeLimit = TimeSpan.FromSeconds(30);

    private readonly RouteLimit _peers = new(RateOfOne, null);
    private readonly RouteLimit _consent = new(RateOfOne, RateOfReviews);
    private readonly RouteLimit _ledgerStrangers = new(RateOfOne, RateOfReviews);

    /// <summary>Reading a whole ledger takes many pages, so these have no rate.</summary>
    private readonly RouteLimit _ledgerRegulars = new(null, null);
    private readonly RouteLimit _others = new(RateOfOne, null);

    public async Task HandleAsync(HttpContext context, RequestDelegate next)
    {
        var (limit, route) = Choose(context, next);
        using var lease = limit?.TryEnter(context.Connection.RemoteIpAddress ?? IPAddress.None);
        await (
            limit is null ? route(context)
            : lease is null ? context.RefuseOverloadAsync()
            : ServeAsync(context, route)
        );
    }

    public void Dispose()
    {
        foreach (var limit in new[] { _peers, _consent, _ledgerStrangers, _ledgerRegulars, _others })
            limit.Dispose();
    }

    private static async Task ServeAsync(HttpContext context, RequestDelegate route)
    {
        using var deadline = new CancellationTokenSource(TimeLimit);
        await using var hangUp = deadline.Token.Register(context.Abort);
        try
        {
            await route(context);
        }
        catch (ApiException error) when (!context.Response.HasStarted)
        {
            await context.ReplyAsync(
                StatusCodes.Status503ServiceUnavailable,
                PeerRoutes.Serves(context.Request.Path) ? "try again" : Prose.Printable(error.Message)
            );
        }
    }

    private (RouteLimit? Lane, RequestDelegate Route) Choose(HttpContext context, RequestDelegate next)
    {
        var path = context.Request.Path;
        if (PeerRoutes.Serves(path))
            return (_peers, peers.HandleAsync);

        // The port that faces other clusters serves the peer protocol and nothing else.
        if (context.Connection.LocalPort == options.FederationListen?.Port)
            return (_peers, other => other.ReplyAsync(StatusCodes.Status404NotFound, "not found"));
        if (ConsentRoutes.Serves(path))
            return (_consent, consent.HandleAsync);
        if (!path.StartsWithSegments(LedgerProtocol.Root))
            return (path.Value is "/healthz" or "/readyz" ? null : _others, next);
        return (
            tokens.Knows(OperatorLedger.TokenOf(context)) ? _ledgerRegulars : _ledgerStrangers,
            other => ledger.Endpoints.HandleAsync(other, next)
        );
    }
}
