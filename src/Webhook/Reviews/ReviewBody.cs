using Microsoft.AspNetCore.Http;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Webhook.Reviews;

/// <summary>
/// Parses a review's body in bounded memory and time. A parsed token costs 12 bytes, however short it is, and is
/// passed once more for each level around it.
/// </summary>
internal static class ReviewBody
{
    private const int MostTokens = 1_000_000;

    private static readonly JsonReaderOptions AnyDepth = new() { MaxDepth = Json.ReadingAnyDepth.MaxDepth };

    public static async ValueTask<ReadOnlyMemory<byte>> ReadAsync(HttpRequest request, CancellationToken cancel)
    {
        if (request.ContentLength is { } length and <= ValidateEndpoint.LargestReview)
        {
            var whole = GC.AllocateUninitializedArray<byte>((int)length);
            await request.Body.ReadExactlyAsync(whole, cancel);
            return whole;
        }

        using var body = new MemoryStream();
        await request.Body.CopyToAsync(body, cancel);
        return body.GetBuffer().AsMemory(0, (int)body.Length);
    }

    /// <summary>Null if it is JSON, but nested too deeply.</summary>
    /// <param name="text">The body.</param>
    /// <param name="uid">With null, its <c>request.uid</c>, so that it can still be denied with a reason.</param>
    public static JsonDocument? Parse(ReadOnlyMemory<byte> text, out string? uid)
    {
        uid = null;
        if (JsonTokens.AreTooMany(text.Span, MostTokens, Json.ReadingAnyDepth))
        {
            throw new BadHttpRequestException(
                $"a review may have at most {MostTokens} JSON tokens",
                StatusCodes.Status413PayloadTooLarge
            );
        }

        try
        {
            return JsonDocument.Parse(text, Json.Reading);
        }
        catch (JsonException)
        {
            uid = FindUid(text.Span);
            return null;
        }
    }

    /// <summary>Reads to the end and keeps only the uid. Throws if it is not JSON.</summary>
    private static string? FindUid(ReadOnlySpan<byte> text)
    {
        var (uid, inRequest) = ((string?)null, false);
        var reader = new Utf8JsonReader(text, AnyDepth);
        for (var isUid = false; reader.Read();)
        {
            if (isUid && reader.TokenType == JsonTokenType.String)
                uid = reader.GetString();
            var level = reader.TokenType == JsonTokenType.PropertyName ? reader.CurrentDepth : 0;
            if (level == 1)
                inRequest = reader.ValueTextEquals("request"u8);
            isUid = inRequest && level == 2 && reader.ValueTextEquals("uid"u8);
        }

        return uid;
    }
}
