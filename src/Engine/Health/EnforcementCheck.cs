namespace PolicyGate.Engine.Health;

/// <summary>Whether a request that the policy concerns is in fact denied.</summary>
internal static class EnforcementCheck
{
    public const string Name = "Enforcing";

    /// <summary>Not being able to try is no fault, and does not make the other checks doubtful.</summary>
    public static Check NotProved(string cause) =>
        new(Name, CheckStatus.Advice, "NotProved", $"No dry run could prove it: {cause.TrimEnd('.')}.");

    /// <param name="probe">What became of a probe.</param>
    /// <param name="what">What it tried to create, and where.</param>
    /// <param name="isExempt">Whether the policy exempts its sender.</param>
    public static Check Of(ProbeResult probe, string what, bool isExempt) =>
        probe.Outcome switch
        {
            ProbeOutcome.Denied => new(
                Name,
                CheckStatus.Ok,
                "Denied",
                $"A dry run of creating {what} was denied with {probe.Detail}."
            ),
            ProbeOutcome.NotSent => NotProved(probe.Detail),
            ProbeOutcome.Admitted when isExempt => NotProved("the policy exempts you"),
            ProbeOutcome.Admitted => new(
                Name,
                CheckStatus.Fault,
                "NotEnforced",
                $"A dry run of creating {what} must be denied, and was admitted.",
                $"see {WebhookCheck.Name}; if that is ok, see whether the webhook is of an older release, and who edits the ValidatingWebhookConfiguration policygate"
            ),
            _ => new(
                Name,
                CheckStatus.Fault,
                "NoWebhook",
                $"A dry run of creating {what} was refused for want of a ready webhook: {probe.Detail}",
                $"see {WebhookCheck.Name}"
            ),
        };
}
