using Microsoft.AspNetCore.Http;
using PolicyGate.Authority.Trust;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Federation.Consents;
using PolicyGate.Federation.Nodes;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Selectors;
using PolicyGate.Peering.Consents;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Federation.Serving;

/// <summary>The node signs or withdraws consent for a caller whom Kubernetes has authenticated and authorised.</summary>
internal sealed class ConsentRoutes(
    InstallationApi installation,
    Node node,
    ClusterPolicy policy,
    AccessReviews reviews,
    TimeProvider time
)
{
    private const string GrantPath = "/consent/grant";
    private const int LargestBody = 4096;

    private static readonly Shape Body = Shape.Record(
        NamespaceSet.ExactName.Optional(
            "namespace",
            "A namespace of the tenant. The default is the one named like it."
        ),
        Shape.Word.Optional("tenantId", "The tenant. If given, it must be the namespace's."),
        Shape.Time.Optional("expiresAt", "When the consent ends."),
        Shape.Choice(Scoping.Names).Optional("scope", "How far the telemetry may go.")
    ) with
    {
        Check = body =>
            NamespaceSet.IsName(body.Text("namespace") ?? body.Text("tenantId") ?? "") ? null : "needs a namespace",
    };

    private readonly ConsentWriter _writer = new(installation.Client);

    public static bool Serves(PathString path) => path.Value is GrantPath or "/consent/revoke";

    public async Task HandleAsync(HttpContext context)
    {
        if (!await context.RequireMethodAsync(HttpMethods.Post))
            return;
        if (await reviews.UserOfAsync(context) is not { } user)
        {
            context.Response.Headers.WWWAuthenticate = "Bearer";
            await context.ReplyAsync(StatusCodes.Status401Unauthorized, "send a Kubernetes bearer token, over TLS");
            return;
        }

        if (await context.ReadObjectAsync(LargestBody) is not { } body)
            return;
        if (Body.Validate(body, FieldPath.Root) is [var problem, ..])
        {
            await context.ReplyAsync(StatusCodes.Status400BadRequest, Prose.Printable(problem.ToString()));
            return;
        }

        var (grants, space) = (context.Request.Path == GrantPath, body.Text("namespace") ?? body.Text("tenantId")!);
        var (caller, access) = (
            user.Text("username")!,
            new Access(grants ? "create" : "update", Consent.Type.Plural, space)
        );
        if (!await reviews.AllowsAsync(user, access, context.RequestAborted))
        {
            await context.ReplyAsync(
                StatusCodes.Status403Forbidden,
                Prose.Printable($"{caller} may not {access.Verb} consents in {space}")
            );
            return;
        }

        if ((policy.Current, node.Keys) is not ({ Policy.Tenants: { } tenants }, { } keys))
        {
            await context.ReplyAsync(
                StatusCodes.Status503ServiceUnavailable,
                "there is no TrustPolicy, or the node has no key yet"
            );
            return;
        }

        var tenant = tenants.Of(space);
        if ((body.Text("tenantId") ?? tenant) != tenant)
        {
            await context.ReplyAsync(
                StatusCodes.Status400BadRequest,
                $"namespace {space} belongs to the tenant {tenant}"
            );
        }
        else if (grants)
        {
            await GrantAsync(
                context,
                space,
                new(
                    tenant,
                    caller,
                    time.GetUtcNow(),
                    Timestamp.Parse(body.Text("expiresAt")),
                    body.Text("scope") ?? ConsentTerms.UsualScope
                ),
                keys
            );
        }
        else
        {
            await RevokeAsync(context, space, tenants);
        }
    }

    private async Task GrantAsync(HttpContext context, string space, ConsentTerms terms, NodeKeys keys)
    {
        var document = Consent.Sign(space, terms, keys.Key);
        var reading = DocumentTypes.Read(document.ToElement());
        if (reading.Document is not Consent consent)
        {
            await context.ReplyAsync(StatusCodes.Status400BadRequest, Prose.Printable(reading.Problems[0].Message));
            return;
        }

        await _writer.SaveAsync(document, context.RequestAborted);
        await context.ReplyAsync(
            new JsonObject
            {
                ["tenantId"] = terms.Tenant,
                ["phase"] = nameof(ConsentPhase.Granted),
                ["proofDigest"] = consent.Proof.ToString(),
            }
        );
    }

    private async Task RevokeAsync(HttpContext context, string space, Tenants tenants)
    {
        var tenant = tenants.Of(space);
        if (await _writer.RevokeAsync(space, tenants, context.RequestAborted) == 0)
        {
            await context.ReplyAsync(StatusCodes.Status404NotFound, $"the tenant {tenant} has no consent");
        }
        else
        {
            await context.ReplyAsync(
                new JsonObject { ["tenantId"] = tenant, ["phase"] = nameof(ConsentPhase.Revoked) }
            );
        }
    }
}
