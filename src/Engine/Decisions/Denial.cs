using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Chains;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Engine.Decisions;

/// <summary>Says what was asked, by whom, which grant came closest, and what to do next.</summary>
internal static class Denial
{
    public const string Recipes = "docs/controllers.md";

    /// <param name="context">What was asked.</param>
    /// <param name="closest">The closest chain, if there was any grant.</param>
    /// <param name="certainlyProtected">
    /// False if the namespace counts as protected only because its labels are unknown.
    /// </param>
    public static ImmutableArray<Finding> Explain(BindContext context, ChainResult? closest, bool certainlyProtected)
    {
        var action = context.Action;
        List<Detail> details =
        [
            new(Detail.Asked, $"{action.Verb} on {action.Resource} by {context.Request.Requester}"),
        ];
        if (closest?.Chain is { } chain)
            details.Add(new(Detail.Grant, chain.Describe(context.Seconds)));
        if (!certainlyProtected)
        {
            details.Add(
                new(
                    Detail.Note,
                    $"the labels of namespace {action.Resource.Namespace} are unknown, so it counts as protected"
                )
            );
        }

        if (IndirectWrites.Binds(context.Request))
            details.Add(new(Detail.Note, "a scheduler needs no grant once the TrustPolicy's schedulers lists it"));
        if (action.Verb == Verb.Update && action.Object is { } written && context.Request.Stored is { } stored)
        {
            if (ContentAnnotations.Changed(stored, written).ToList() is [_, ..] changed)
                details.Add(new(Detail.Note, $"these annotations are content: {Prose.List(changed)}"));
        }

        var findings = closest?.Findings ?? [NoGrant(context)];
        return findings.SetItem(0, findings[0] with { Details = [.. details, .. findings[0].Details] });
    }

    /// <summary>A service account that is refused is most often some tool's controller.</summary>
    public static Decision WithRecipes(Decision decision, Requester requester)
    {
        if (
            !requester.Name.StartsWith("system:serviceaccount:", StringComparison.Ordinal)
            || decision.Findings.LastOrDefault(finding =>
                finding.Severity == Severity.Error || finding.Code == Codes.NoGrant
            )
                is not { } last
        )
        {
            return decision;
        }

        var lacksGrant = decision.Findings.Any(finding => finding.Code == Codes.NoGrant);
        var advice = lacksGrant
            ? $"a controller needs a grant for the namespace, or an entry in the TrustPolicy's controllers; see {Recipes}"
            : $"for controllers and injected sidecars, see {Recipes}";
        return decision with
        {
            Findings = decision.Findings.SetItem(
                decision.Findings.LastIndexOf(last),
                last with { Details = last.Details.Add(new(Detail.Note, advice)) }
            ),
        };
    }

    private static Finding NoGrant(BindContext context)
    {
        var (action, requester) = (context.Action, context.Request.Requester);
        var verb = Verb.Deploy.Covers(action.Verb) ? Verb.Deploy : action.Verb;
        var next = requester.Own is [var did, ..]
            ? $"ask for one: policygate grant issue --key KEY --to {Prose.ShellWord(did.Typed)} --action {verb} --resource {Prose.ShellWord(WithEveryGeneratedName(context).ToString())} --for 1d"
                + (verb.RequiredBinds.Contains("purpose") ? " --purpose WHY" : "")
            : "name the requester with --as, or approve the manifest with policygate present";
        return new(Codes.NoGrant, $"{requester} has no grant to {action.Verb.Phrase} {action.Resource.InWords}.")
        {
            Details = [new(Detail.Next, next)],
        };
    }

    /// <summary>A grant for one generated name would never be used: the next attempt gets another.</summary>
    private static ResourceId WithEveryGeneratedName(BindContext context) =>
        context is { Request.Operation: Operation.Create, Action: { Resource: var resource, Object: { } created } }
        && created.Metadata.Text("generateName") is { Length: > 0 } prefix
        && resource.Name.StartsWith(prefix, StringComparison.Ordinal)
            ? resource with { Name = prefix + "*" }
            : context.Action.Resource;
}
