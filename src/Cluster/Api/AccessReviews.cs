using Microsoft.AspNetCore.Http;
using PolicyGate.Cluster.Hosting;

namespace PolicyGate.Cluster.Api;

/// <summary>What a caller of the operator wants, in RBAC's terms. The group is PolicyGate's.</summary>
internal sealed record Access(string Verb, string Resource, string? Namespace = null);

/// <summary>Has Kubernetes authenticate and authorise the operator's callers.</summary>
internal sealed class AccessReviews(Home home)
{
    private const int LongestToken = 16 << 10;

    /// <summary>The caller as Kubernetes knows them. If there is none, the refusal has been sent.</summary>
    public async Task<JsonElement?> AuthenticateAsync(HttpContext context)
    {
        if (!context.Request.IsHttps) return await RefuseAsync(context, StatusCodes.Status403Forbidden, "this route takes credentials, and needs TLS");
        if (context.BearerToken() is { Length: <= LongestToken } token)
        {
            var status = await ReviewAsync("authentication", "TokenReview", new() { ["token"] = token }, context.RequestAborted);
            if (status.At("authenticated").IsTrue()) return status.At("user");
        }

        context.Response.Headers.WWWAuthenticate = "Bearer";
        return await RefuseAsync(context, StatusCodes.Status401Unauthorized, "a Kubernetes bearer token is required");
    }

    /// <summary>The caller's name, if they may. If not, the refusal has been sent.</summary>
    public async Task<string?> AuthoriseAsync(HttpContext context, JsonElement user, Access access)
    {
        var spec = new JsonObject
        {
            ["user"] = user.Text("username"),
            ["uid"] = user.Text("uid"),
            ["groups"] = user.At("groups").ToNode(),
            ["extra"] = user.At("extra").ToNode(),
            ["resourceAttributes"] = new JsonObject { ["group"] = PolicyDocument.Group, ["resource"] = access.Resource, ["verb"] = access.Verb, ["namespace"] = access.Namespace },
        };
        if ((await ReviewAsync("authorization", "SubjectAccessReview", spec, context.RequestAborted)).At("allowed").IsTrue()) return user.Text("username");
        var place = access.Namespace is null ? "" : $" in {access.Namespace}";
        await RefuseAsync(context, StatusCodes.Status403Forbidden, $"{user.Text("username")} may not {access.Verb} {access.Resource}.{PolicyDocument.Group}{place}");
        return null;
    }

    private static async Task<JsonElement?> RefuseAsync(HttpContext context, int status, string reason)
    {
        await context.ReplyAsync(status, Prose.Printable(reason));
        return null;
    }

    private async Task<JsonElement> ReviewAsync(string group, string kind, JsonObject spec, CancellationToken cancel)
    {
        var resource = new ApiResource($"{group}.k8s.io/v1", kind.ToLowerInvariant() + "s");
        return (await home.Client.SendAsync(HttpMethod.Post, resource.Path(), new JsonObject { ["spec"] = spec }, cancel)).At("status");
    }
}
