using System.Text;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Cluster.Hosting;

/// <summary>Reading requests and writing answers.</summary>
internal static class HttpExtensions
{
    /// <summary>The largest body that the operator takes, or even skips, before it knows who is calling.</summary>
    public const int SmallBody = 64 << 10;

    public static string? BearerToken(this HttpContext context) =>
        context.Request.Headers.Authorization is [{ } header]
        && header.StartsWith("Bearer ", StringComparison.OrdinalIgnoreCase)
        && header.Length > 7
            ? header[7..]
            : null;

    public static async Task ReplyAsync(this HttpContext context, int status, string type, ReadOnlyMemory<byte> body)
    {
        var response = context.Response;
        (response.StatusCode, response.ContentType, response.ContentLength) = (status, type, body.Length);
        (response.Headers.CacheControl, response.Headers.XContentTypeOptions) = ("no-store", "nosniff");
        await response.Body.WriteAsync(body, context.RequestAborted);
    }

    public static Task ReplyAsync(this HttpContext context, int status, string text) =>
        context.ReplyAsync(status, "text/plain; charset=utf-8", Encoding.UTF8.GetBytes(text + "\n"));

    public static Task ReplyAsync(this HttpContext context, JsonObject json) =>
        context.ReplyAsync(context.Response.StatusCode, "application/json", json.ToUtf8());

    /// <summary>Answers 429, for a request that is over a limit.</summary>
    public static Task RefuseOverloadAsync(this HttpContext context)
    {
        (context.Response.Headers.RetryAfter, context.Response.Headers.Connection) = ("1", "close");
        return context.ReplyAsync(StatusCodes.Status429TooManyRequests, "too many requests");
    }

    /// <summary>False, with the refusal sent, unless the request has this method.</summary>
    public static async Task<bool> RequireMethodAsync(this HttpContext context, string method)
    {
        if (context.Request.Method == method)
            return true;
        context.Response.Headers.Allow = method;
        await context.ReplyAsync(StatusCodes.Status405MethodNotAllowed, $"use {method}");
        return false;
    }

    /// <summary>The body, if it is a JSON object within the limits. If not, the refusal has been sent.</summary>
    public static async Task<JsonElement?> ReadObjectAsync(this HttpContext context, int limit)
    {
        try
        {
            if (context.Features.Get<IHttpMaxRequestBodySizeFeature>() is { IsReadOnly: false } size)
                size.MaxRequestBodySize = limit;
            using var body = new MemoryStream();
            await context.Request.Body.CopyToAsync(body, context.RequestAborted);
            var text = body.GetBuffer().AsSpan(0, (int)body.Length);
            if (JsonTokens.AreTooMany(text))
            {
                throw new BadHttpRequestException(
                    $"a body has at most {JsonTokens.Most} JSON tokens",
                    StatusCodes.Status413PayloadTooLarge
                );
            }

            if (StrictJson.TryParse(text, out var json, out _) && json.ValueKind == JsonValueKind.Object)
                return json;
            await context.ReplyAsync(StatusCodes.Status400BadRequest, "expected a JSON object");
        }
        catch (BadHttpRequestException error)
        {
            await context.ReplyAsync(error.StatusCode, error.Message);
        }

        return null;
    }
}
