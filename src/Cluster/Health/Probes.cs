using PolicyGate.Cluster.Api;
using PolicyGate.Engine.Health;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Peering.Consents;

namespace PolicyGate.Cluster.Health;

/// <summary>Sends <see cref="Probe"/> requests through the API server. Nothing is stored.</summary>
internal static class Probes
{
    public const string Name = "policygate-probe";

    /// <param name="client">The cluster.</param>
    /// <param name="collection">The path at which to create it.</param>
    /// <param name="body">An object that the API server finds valid, without its metadata.</param>
    /// <param name="cancel">Stops it.</param>
    public static async Task<ProbeResult> SendAsync(
        ApiClient client,
        string collection,
        JsonObject body,
        CancellationToken cancel
    )
    {
        body["metadata"] = new JsonObject
        {
            ["name"] = Name,
            ["annotations"] = new JsonObject { [Probe.Annotation] = "true" },
        };
        try
        {
            await client.SendAsync(HttpMethod.Post, collection + "?dryRun=All", body, cancel);
            return ProbeResult.Of(null);
        }
        catch (ApiException error)
        {
            return ProbeResult.Of(error.Message);
        }
    }

    /// <summary>
    /// Probes with an unsigned Consent. The chart registers PolicyGate's own resources whatever the policy is, and the
    /// right to create that one gives its holder nothing.
    /// </summary>
    public static async Task<Check> CheckWebhookAsync(
        InstallationApi installation,
        JsonElement registration,
        CancellationToken cancel
    )
    {
        var consent = JsonNode.Parse(
            $$"""
            {"apiVersion": "{{PolicyDocument.ApiVersion}}", "kind": "{{Consent.Type.Kind}}", "spec": {"envelope": {
              "payloadType": "{{Consent.PayloadType}}", "payload": "e30=", "signatures": [{"keyid": "none", "sig": "AA=="}]
            } } }
            """
        )!;
        var probe = await SendAsync(
            installation.Client,
            ApiResource.Of(Consent.Type).Path(installation.Namespace),
            consent.AsObject(),
            cancel
        );
        var deployment = await installation.Client.FindByListAsync(
            ApiResource.Deployments,
            installation.Namespace,
            Installation.Webhook,
            cancel
        );
        return WebhookCheck.Of(probe, registration, deployment, installation.Namespace);
    }
}
