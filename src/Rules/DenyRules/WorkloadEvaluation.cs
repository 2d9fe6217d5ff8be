using PolicyGate.Formats.Findings;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Rules.DenyRules;

/// <summary>Evaluates rules on an object, once for each of its pod templates if it has several.</summary>
internal sealed class WorkloadEvaluation(RuleSubject subject, RuleContext context)
{
    /// <summary>Each template has a budget of its own.</summary>
    public const int MostTemplates = 100;

    private readonly List<RuleEvaluation> _evaluations =
    [
        .. subject.PerTemplate().Take(MostTemplates + 1).Select(each => new RuleEvaluation(each, context)),
    ];

    /// <summary>
    /// A rule that does not name a custom kind may fail on fields that only the built-in ones have. A failed question
    /// to the authorizer is no such error.
    /// </summary>
    public static bool OnlyWarns(DenyRule rule, Finding finding, Kind kind) =>
        finding.Code == Codes.RuleError && !rule.Match.Kinds.Contains(kind) && !rule.AsksAuthorizer;

    /// <summary>Null if the rule passes, or does not select the object.</summary>
    public List<Violation>? Of(DenyRule rule)
    {
        if (_evaluations is [var only])
            return only.Of(rule);
        if (_evaluations.Count > MostTemplates)
        {
            var finding = new Finding(Codes.RuleError, $"The object has more than {MostTemplates} pod templates.");
            return rule.Match.Selects(subject)
                ? [new(rule, rule.Clauses[0], null, finding with { Rule = rule.Name })]
                : null;
        }

        // A fault of the object as a whole is found with every template.
        List<Violation> found =
        [
            .. _evaluations
                .SelectMany(evaluation => evaluation.Of(rule) ?? [])
                .DistinctBy(each => (each.Clause, each.Finding.Headline, each.Finding.Field, each.Image?.Text)),
        ];
        return found.Count == 0 ? null : found;
    }
}
