using Microsoft.AspNetCore.Http;

namespace PolicyGate.Webhook.Reviews;

/// <summary>Parses a review's body in bounded memory. Parsed JSON costs 12 bytes a token, however short the token.</summary>
internal static class ReviewBody
{
    private const int MostTokens = 1_000_000;

    public static Task<JsonDocument> ParseAsync(HttpRequest request, CancellationToken cancel) =>
        request.ContentLength <= MostTokens
            ? JsonDocument.ParseAsync(request.Body, Json.ReadingAnyDepth, cancel)
            : ParseLargeAsync(request, cancel);

    private static async Task<JsonDocument> ParseLargeAsync(HttpRequest request, CancellationToken cancel)
    {
        using var body = new MemoryStream(
            request.ContentLength is { } length and <= ValidateEndpoint.LargestReview ? (int)length : 0
        );
        await request.Body.CopyToAsync(body, cancel);
        var text = body.GetBuffer().AsMemory(0, (int)body.Length);

        var reader = new Utf8JsonReader(text.Span, new JsonReaderOptions { MaxDepth = Json.ReadingAnyDepth.MaxDepth });
        var tokens = 0;
        while (tokens <= MostTokens && reader.Read())
            tokens++;
        return tokens <= MostTokens
            ? JsonDocument.Parse(text, Json.ReadingAnyDepth)
            : throw new BadHttpRequestException(
                $"a review may have at most {MostTokens} JSON tokens",
                StatusCodes.Status413PayloadTooLarge
            );
    }
}
