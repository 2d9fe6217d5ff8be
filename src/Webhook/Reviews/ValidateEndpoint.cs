using System.Buffers;
using System.Diagnostics;
using System.Globalization;
using Microsoft.AspNetCore.Http;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Health;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Webhook.Deciding;

namespace PolicyGate.Webhook.Reviews;

/// <summary><c>POST /validate</c>. What cannot be read or decided is refused.</summary>
internal sealed partial class ValidateEndpoint(
    IPolicySource policy,
    Admission admission,
    WebhookMetrics metrics,
    ILogger<ValidateEndpoint> log
)
{
    /// <summary>Room for an object and its old state, each at the API server's limit of 3 MiB.</summary>
    public const int LargestReview = 8 << 20;

    private static readonly string TooDeep = $"is nested more than {Json.Reading.MaxDepth} levels deep";

    public async Task HandleAsync(HttpContext context)
    {
        if (!await context.RequireMethodAsync(HttpMethods.Post))
            return;
        try
        {
            var body = await ReviewBody.ReadAsync(context.Request, context.RequestAborted);
            using var review = ReviewBody.Parse(body, out var skimmed);
            if ((review is null ? skimmed : ReviewReader.UidOf(review.RootElement)) is not { Length: > 0 } uid)
            {
                await context.ReplyAsync(
                    StatusCodes.Status400BadRequest,
                    $"expected an AdmissionReview of {ReviewReader.ApiVersion} with request.uid"
                );
                return;
            }

            var answer = new ArrayBufferWriter<byte>(512);
            ReviewWriter.Write(answer, uid, await DecideAsync(review?.RootElement, TimeLimitOf(context.Request)));
            (context.Response.ContentType, context.Response.ContentLength) = ("application/json", answer.WrittenCount);
            await context.Response.BodyWriter.WriteAsync(answer.WrittenMemory);
        }
        catch (BadHttpRequestException error)
        {
            await context.ReplyAsync(error.StatusCode, error.Message);
        }
        catch (Exception error)
            when (error is JsonException or InvalidOperationException && !context.Response.HasStarted)
        {
            await context.ReplyAsync(StatusCodes.Status400BadRequest, $"not valid JSON: {error.Message}");
        }
    }

    /// <summary>The API server says how long it waits. Stop short of that, so that the answer carries our reason.</summary>
    private static TimeSpan TimeLimitOf(HttpRequest request) =>
        TimeSpan.FromSeconds(
            0.8
                * (
                    request.QueryString.HasValue
                    && request.Query["timeout"] is [[.. var digits, 's']]
                    && int.TryParse(digits, CultureInfo.InvariantCulture, out var seconds)
                        ? Math.Clamp(seconds, 1, 30)
                        : 10
                )
        );

    private async ValueTask<Decision> DecideAsync(JsonElement? review, TimeSpan timeLimit)
    {
        var started = Stopwatch.GetTimestamp();
        var snapshot = policy.Current;
        Request? request = null;
        Decision decision;
        try
        {
            var problem = TooDeep;
            if (review is { } parsed)
                request = ReviewReader.Read(parsed, snapshot ?? Snapshot.Empty, out problem);
            decision = request is null
                ? Refusal(Codes.InvalidRequest, $"The review {problem}.")
                : await admission.DecideAsync(snapshot, request, timeLimit);
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            Fault(log, error);
            decision = Refusal(
                Codes.InvalidRequest,
                "PolicyGate could not decide this request. Its log has the cause."
            );
        }

        // The operator probes every few seconds, and those denials are nobody's deploys.
        if (request is not null && Probe.Is(request))
            return decision;
        metrics.Record(decision, Stopwatch.GetElapsedTime(started));
        if (decision.Findings is [var first, ..] && log.IsEnabled(LogLevel.Information))
        {
            Found(
                log,
                decision.Allowed ? "Allowed" : "Denied",
                decision.Resource,
                request?.Requester.Name,
                request?.DryRun == true,
                first.Code,
                first.Message
            );
        }

        return decision;
    }

    private static Decision Refusal(string code, string message) =>
        new(new(ResourceId.None, ResourceId.None, "request", "unknown"), Basis.Reviewed)
        {
            Findings = [new(code, message)],
        };

    [LoggerMessage(LogLevel.Information, "{Verdict} {Resource} for {User} (dry run: {DryRun}): {Code}: {Reason}")]
    private static partial void Found(
        ILogger log,
        string verdict,
        ResourceId resource,
        string? user,
        bool dryRun,
        string code,
        string reason
    );

    [LoggerMessage(LogLevel.Error, "A review could not be decided, and was denied")]
    private static partial void Fault(ILogger log, Exception error);
}
