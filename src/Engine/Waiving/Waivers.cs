using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Trust;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.ImageNames;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Rules.DenyRules;

namespace PolicyGate.Engine.Waiving;

/// <summary>Finds the <c>policy:waive</c> grant that lifts a violation.</summary>
internal static class Waivers
{
    /// <summary>The chain that lifts it, or the closest. Null if the requester has no waiver that covers it.</summary>
    public static ChainResult? Find(
        DecisionContext context,
        TrustPolicy policy,
        RuleSubject subject,
        Violation violation
    ) =>
        context
            .NewAuthoriser()
            .FindWaiver(
                context.ForBinds(ActionFor(violation, context.Request, subject.Object ?? subject.OldObject, policy))
            );

    public static RequestedAction ActionFor(
        Violation violation,
        Request request,
        Workload? workload,
        TrustPolicy policy
    ) =>
        new(Verb.Waive, request.Kind, request.ResourceIn(policy.Cluster))
        {
            Object = workload,
            WaivedRule = violation.Rule.Name,
            Images = violation.Image is { } image ? [image] : null,
            Replicas = workload is { Kind.IsWorkload: true } or { Layout: not null, HasPods: true }
                ? new(workload.Pods.Count, null)
                : null,
        };

    public static Finding Lifted(Violation violation, Chain chain, DateTimeOffset now) =>
        violation.Finding with
        {
            Code = Codes.Waived,
            Severity = Severity.Warning,
            Details =
            [
                new(Detail.Waiver, chain.Describe(now.ToUnixTimeSeconds())),
                new("purpose", Prose.List(chain.Bind.Find<Purpose>()!.Values)),
            ],
        };

    /// <summary>The command that would issue the narrowest waiver: this subject, rule, object and image.</summary>
    public static string Command(Violation violation, Did subject, ResourceId resource)
    {
        var image = violation.Image?.Reference is { } exact
            ? $" --image {Prose.ShellWord(ImagePattern.Of(exact).ToString())}"
            : "";
        return $"policygate grant waive --key KEY --to {Prose.ShellWord(subject.Typed)} --rule {violation.Rule.Name}"
            + $" --resource {Prose.ShellWord(resource.ToString())}{image} --for 1d --purpose WHY";
    }
}
