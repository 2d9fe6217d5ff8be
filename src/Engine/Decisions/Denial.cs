namespace PolicyGate.Engine.Decisions;

/// <summary>Says what was asked, by whom, which grant came closest, and what to do next.</summary>
internal static class Denial
{
    public const string Recipes = "docs/controllers.md";

    /// <param name="occasion">What was asked.</param>
    /// <param name="closest">The closest chain, if there was any grant.</param>
    /// <param name="certainlyProtected">
    /// False if the namespace counts as protected only because its labels are unknown.
    /// </param>
    public static ImmutableArray<Finding> Explain(Occasion occasion, Trial? closest, bool certainlyProtected)
    {
        var ask = occasion.Ask;
        List<Detail> context = [new(Detail.Asked, $"{ask.Verb} on {ask.Resource} by {occasion.Request.Requester}")];
        if (closest?.Chain is { } chain)
            context.Add(new(Detail.Grant, chain.Describe(occasion.Seconds)));
        if (!certainlyProtected)
        {
            context.Add(
                new(
                    Detail.Note,
                    $"the labels of namespace {ask.Resource.Namespace} are unknown, so it counts as protected"
                )
            );
        }

        var findings = closest?.Findings ?? [NoGrant(occasion)];
        return findings.SetItem(0, findings[0] with { Details = [.. context, .. findings[0].Details] });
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
                last with
                {
                    Details = last.Details.Add(new(Detail.Note, advice)),
                }
            ),
        };
    }

    /// <summary>A word that a POSIX shell passes on unchanged.</summary>
    public static string ShellWord(string text) =>
        text != "" && text.All(c => char.IsAsciiLetterOrDigit(c) || "@%+=:,./_-".Contains(c))
            ? text
            : $"'{text.Replace("'", @"'\''")}'";

    private static Finding NoGrant(Occasion occasion)
    {
        var (ask, requester) = (occasion.Ask, occasion.Request.Requester);
        var verb = Verb.Deploy.Covers(ask.Verb) ? Verb.Deploy : ask.Verb;
        var next = requester.Own is [var did, ..]
            ? $"ask for one: policygate grant issue --key KEY --to {ShellWord(did.Typed)} --action {verb} --resource {ShellWord(WithEveryGeneratedName(occasion).ToString())} --for 1d"
                + (verb.RequiredBinds.Contains("purpose") ? " --purpose WHY" : "")
            : "name the requester with --as, or approve the manifest with policygate present";
        return new(Codes.NoGrant, $"{requester} has no grant to {ask.Verb.Phrase} {ask.Resource.InWords}.")
        {
            Details = [new(Detail.Next, next)],
        };
    }

    /// <summary>A grant for one generated name would never be used: the next attempt gets another.</summary>
    private static ResourceId WithEveryGeneratedName(Occasion occasion) =>
        occasion is { Request.Operation: Operation.Create, Ask: { Resource: var resource, Carried: { } created } }
        && created.Metadata.Text("generateName") is { Length: > 0 } prefix
        && resource.Name.StartsWith(prefix, StringComparison.Ordinal)
            ? resource with
            {
                Name = prefix + "*",
            }
            : occasion.Ask.Resource;
}
