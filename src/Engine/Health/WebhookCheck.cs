using PolicyGate.Formats.Parsing;

namespace PolicyGate.Engine.Health;

/// <summary>Whether the API server reaches a ready webhook.</summary>
internal static class WebhookCheck
{
    public const string Name = "WebhookReady";

    /// <param name="probe">What became of a probe.</param>
    /// <param name="registration">The ValidatingWebhookConfiguration, if there is one.</param>
    /// <param name="deployment">The webhook's Deployment. One outside the cluster has none.</param>
    /// <param name="space">The installation's namespace.</param>
    public static Check Of(ProbeResult probe, JsonElement registration, JsonElement deployment, string space)
    {
        if (!registration.Exists())
            return RegistrationCheck.Missing(space) with { Name = Name };

        var entries = registration.At("webhooks").Items().ToList();
        var url = entries.Select(entry => entry.At("clientConfig").Text("url")).FirstOrDefault();
        var effect = entries.Exists(entry => entry.Text("failurePolicy") == "Fail" && entry.At("rules").Items().Any())
            ? "Requests that the policy concerns are refused."
            : "Requests are admitted unchecked.";
        Check Fault(string cause, string remedy) =>
            new(Name, CheckStatus.Fault, "NoWebhook", $"{cause} {effect}", remedy);
        var logs = $"kubectl -n {space} logs -l app.kubernetes.io/component=webhook";

        if (url is null && deployment.At("spec").At("replicas").Whole() == 0)
        {
            return Fault(
                "The webhook is scaled to zero.",
                $"kubectl -n {space} scale deployment policygate-webhook --replicas 2"
            );
        }

        if (url is null && deployment.Exists() && deployment.At("status").At("readyReplicas").Whole() is null or 0)
        {
            return Fault(
                "No webhook pod is ready.",
                $"find the cause with kubectl -n {space} describe pods -l app.kubernetes.io/component=webhook, and {logs}"
            );
        }

        return probe.Outcome switch
        {
            ProbeOutcome.Denied => new(Name, CheckStatus.Ok, "Answering", "The API server reaches a ready webhook."),
            ProbeOutcome.NotSent => Check.Unknown(Name, probe.Detail),
            ProbeOutcome.Unready => Fault(
                "The webhook has no whole and current policy.",
                $"find the cause in its log{(url is null ? ": " + logs : "")}"
            ),
            _ when url is not null => Fault(
                $"The API server gets no answer from {url}.",
                "start policygate webhook there, with the certificate in the Secret policygate-webhook-tls"
            ),
            _ when !deployment.Exists() => Fault(
                "The Deployment policygate-webhook is missing.",
                RegistrationCheck.Reinstall(space)
            ),
            _ => Fault(
                "The webhook's pods are ready, and the API server gets no answer from them.",
                "check the Service policygate-webhook, the registration's caBundle, and that no firewall or NetworkPolicy keeps the control plane from the pods' port; or set webhook.hostNetwork"
            ),
        };
    }
}
