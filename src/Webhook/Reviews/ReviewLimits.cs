using Microsoft.AspNetCore.Http;
using PolicyGate.Cluster.Hosting;

namespace PolicyGate.Webhook.Reviews;

/// <summary>
/// Bounds the reviews under way, and turns away the rest at once. Large ones have a limit of their own, so they crowd out no
/// ordinary one.
/// </summary>
internal sealed class ReviewLimits(RequestDelegate review)
{
    public const int MostAtOnce = 512;
    public const int Ordinary = 64 << 10;
    public const long MostBytesOfLarge = 3L * ValidateEndpoint.LargestReview;

    private readonly ConcurrencyLimit _ordinary = new(MostAtOnce);
    private readonly ConcurrencyLimit _large = new(MostBytesOfLarge);

    public async Task HandleAsync(HttpContext context)
    {
        // One that is over the limit is refused as soon as it is read, and so counts as an ordinary one.
        var size = context.Request.ContentLength ?? ValidateEndpoint.LargestReview;
        var isLarge = size is > Ordinary and <= ValidateEndpoint.LargestReview;
        using var lease = isLarge ? _large.TryEnter(weight: size) : _ordinary.TryEnter();
        await (lease is null ? context.RefuseOverloadAsync() : review(context));
    }
}
