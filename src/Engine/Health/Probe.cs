using PolicyGate.Engine.Decisions;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Engine.Health;

/// <summary>
/// A dry-run create that asks to be denied, by an annotation. Its denial shows that the API server reaches a webhook,
/// whoever sends it and whatever the policy says.
/// </summary>
internal static class Probe
{
    public const string Annotation = "policygate.dev/probe";

    public static bool Is(Request request) =>
        request is { DryRun: true, Operation: Operation.Create }
        && request.Object.At("metadata").At("annotations").At(Annotation).Exists();

    /// <summary>A denial by the policy stands, since it proves more.</summary>
    public static Decision Deny(Decision decision) =>
        decision.Allowed
            ? decision with
            {
                Findings = [new(Codes.Probe, "This dry run asked to be denied, to show that PolicyGate answers.")],
            }
            : decision;
}

internal enum ProbeOutcome
{
    /// <summary>A ready webhook denied it.</summary>
    Denied,

    /// <summary>A webhook answered that it has no usable policy.</summary>
    Unready,

    /// <summary>No webhook was called, or none answered and the API server went on without one.</summary>
    Admitted,

    /// <summary>No webhook answered, and the API server refused it for that.</summary>
    Unanswered,

    /// <summary>Something else refused it first, such as RBAC, or the API server could not be reached.</summary>
    NotSent,
}

/// <param name="Outcome">What became of a probe.</param>
/// <param name="Detail">The code of the denial, or else the API server's message.</param>
internal sealed record ProbeResult(ProbeOutcome Outcome, string Detail = "")
{
    /// <param name="refusal">The API server's message. Null if it admitted the probe.</param>
    public static ProbeResult Of(string? refusal)
    {
        const string Ours = $".{PolicyDocument.Group}\"";
        if (refusal is null)
            return new(ProbeOutcome.Admitted);
        if (refusal.Split('\n') is [var head, var finding, ..] && head.Contains($"{Ours} denied the request"))
        {
            var code = finding.Trim().Split(':', ' ')[0];
            return new(code == Codes.PolicyUnavailable ? ProbeOutcome.Unready : ProbeOutcome.Denied, code);
        }

        return new(
            refusal.Contains("failed calling webhook") && refusal.Contains(Ours + ":")
                ? ProbeOutcome.Unanswered
                : ProbeOutcome.NotSent,
            refusal
        );
    }
}
