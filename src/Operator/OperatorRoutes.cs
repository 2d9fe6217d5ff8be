using System.Threading.RateLimiting;
using Microsoft.AspNetCore.Http;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Federation.Serving;
using PolicyGate.Ledger.Api;
using PolicyGate.Operator.Recording;

namespace PolicyGate.Operator;

/// <summary>Sends each request to its route, within a rate for each calling address.</summary>
internal sealed class OperatorRoutes(
    OperatorOptions options,
    PeerRoutes peers,
    ConsentRoutes consent,
    OperatorLedger ledger
) : IDisposable
{
    public const int Burst = 200;
    private const int PerSecond = 50;
    private const int MostAtOnce = 32;

    private readonly PartitionedRateLimiter<HttpContext> _limiter = PartitionedRateLimiter.CreateChained(
        PartitionedRateLimiter.Create<HttpContext, IPAddress>(context =>
            IsOfLedger(context)
                ? RateLimitPartition.GetNoLimiter(IPAddress.Any)
                : RateLimitPartition.GetTokenBucketLimiter(
                    context.Connection.RemoteIpAddress ?? IPAddress.None,
                    _ =>
                        new()
                        {
                            TokenLimit = Burst,
                            TokensPerPeriod = PerSecond,
                            ReplenishmentPeriod = TimeSpan.FromSeconds(1),
                        }
                )
        ),
        PartitionedRateLimiter.Create<HttpContext, bool>(context =>
            RateLimitPartition.GetConcurrencyLimiter(
                PeerRoutes.Serves(context.Request.Path),
                _ => new() { PermitLimit = MostAtOnce }
            )
        )
    );

    public async Task HandleAsync(HttpContext context, RequestDelegate next)
    {
        // The port that faces other clusters serves the peer protocol and nothing else.
        var (path, facesPeers) = (context.Request.Path, context.Connection.LocalPort == options.FederationListen?.Port);
        RequestDelegate? route =
            PeerRoutes.Serves(path) ? peers.HandleAsync
            : facesPeers ? other => other.ReplyAsync(StatusCodes.Status404NotFound, "not found")
            : ConsentRoutes.Serves(path) ? consent.HandleAsync
            : IsOfLedger(context) ? other => ledger.Endpoints.HandleAsync(other, next)
            : null;
        if (route is null)
        {
            await next(context);
            return;
        }

        using var lease = _limiter.AttemptAcquire(context);
        try
        {
            await (
                lease.IsAcquired
                    ? route(context)
                    : context.ReplyAsync(StatusCodes.Status429TooManyRequests, "too many requests")
            );
        }
        catch (ApiException error) when (!context.Response.HasStarted)
        {
            await context.ReplyAsync(
                StatusCodes.Status503ServiceUnavailable,
                PeerRoutes.Serves(path) ? "try again" : Prose.Printable(error.Message)
            );
        }
    }

    public void Dispose() => _limiter.Dispose();

    /// <summary>Reading a whole ledger takes many pages, so only how many are under way at once is limited.</summary>
    private static bool IsOfLedger(HttpContext context) => context.Request.Path.StartsWithSegments(Wire.Root);
}
