using PolicyGate.Authority.Trust;
using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Peering.Consents;

namespace PolicyGate.Federation.Consents;

/// <summary>Writes Consent resources, for the operator's routes and for the command line.</summary>
internal sealed class ConsentWriter(ApiClient client)
{
    private static readonly ApiResource Resource = ApiResource.Of(Consent.Type);

    public async Task SaveAsync(JsonObject document, CancellationToken cancel)
    {
        var space = document["metadata"]!["namespace"].Text()!;
        var stored = await client.FindAsync(Resource.Path(space, Consent.UsualName), cancel);
        await client.SaveAsync(Resource, space, Consent.UsualName, stored, document, cancel);
    }

    /// <summary>Marks every consent of a namespace's tenant, and says how many there were.</summary>
    public async Task<int> RevokeAsync(string space, Tenants tenants, CancellationToken cancel)
    {
        // Someone who owns a lone namespace may not be allowed to list the others.
        var held = (await ListAsync(tenants.IsGrouped(space) ? null : space, cancel))
            .Select(item => item.At("metadata"))
            .Where(metadata => tenants.Of(metadata.Text("namespace")!) == tenants.Of(space))
            .ToList();
        foreach (var metadata in held)
        {
            var patch = new JsonObject { ["spec"] = new JsonObject { ["revoked"] = true } };
            await client.SendAsync(
                HttpMethod.Patch,
                Resource.Path(metadata.Text("namespace")!, metadata.Text("name")),
                patch,
                cancel
            );
        }

        return held.Count;
    }

    /// <summary>Those of one namespace, or of all.</summary>
    public async Task<List<JsonElement>> ListAsync(string? space, CancellationToken cancel) =>
        await client.ListAsync(Resource.Path(space ?? ResourceId.None), cancel).ToListAsync(cancel);
}
