using Microsoft.AspNetCore.Http;
using PolicyGate.Cluster.Hosting;

namespace PolicyGate.Cluster.Api;

/// <summary>What a caller of the operator wants, in RBAC's terms. The group is PolicyGate's.</summary>
internal sealed record Access(string Verb, string Resource, string? Namespace = null);

/// <summary>Has Kubernetes authenticate and authorise the operator's callers.</summary>
internal sealed class AccessReviews(Home home)
{
    private const int LongestToken = 16 << 10;

    /// <summary>The caller as Kubernetes knows them. Null unless they sent a good bearer token, over TLS.</summary>
    public async Task<JsonElement?> UserOfAsync(HttpContext context)
    {
        if (!context.Request.IsHttps || context.BearerToken() is not { Length: <= LongestToken } token)
            return null;
        var status = await ReviewAsync(
            "authentication",
            "TokenReview",
            new() { ["token"] = token },
            context.RequestAborted
        );
        return status.At("authenticated").IsTrue() ? status.At("user") : null;
    }

    public async Task<bool> AllowsAsync(JsonElement user, Access access, CancellationToken cancel)
    {
        var spec = new JsonObject
        {
            ["user"] = user.Text("username"),
            ["uid"] = user.Text("uid"),
            ["groups"] = user.At("groups").ToNode(),
            ["extra"] = user.At("extra").ToNode(),
            ["resourceAttributes"] = new JsonObject
            {
                ["group"] = PolicyDocument.Group,
                ["resource"] = access.Resource,
                ["verb"] = access.Verb,
                ["namespace"] = access.Namespace,
            },
        };
        return (await ReviewAsync("authorization", "SubjectAccessReview", spec, cancel)).At("allowed").IsTrue();
    }

    private async Task<JsonElement> ReviewAsync(string group, string kind, JsonObject spec, CancellationToken cancel)
    {
        var resource = new ApiResource($"{group}.k8s.io/v1", kind.ToLowerInvariant() + "s");
        return (
            await home.Client.SendAsync(HttpMethod.Post, resource.Path(), new JsonObject { ["spec"] = spec }, cancel)
        ).At("status");
    }
}
