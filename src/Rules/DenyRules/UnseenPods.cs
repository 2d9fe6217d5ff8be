using System.Text.RegularExpressions;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Rules.DenyRules;

/// <summary>
/// Warns of a rule that reads the pods of a kind in which none can be found. It would pass in silence.
/// </summary>
internal static partial class UnseenPods
{
    private const string Remedy = "name the path of its pod templates in the TrustPolicy's controllers[].templates";

    /// <summary>For the rule itself.</summary>
    public static IEnumerable<Finding> Of(DenyRule rule, Conventions conventions)
    {
        var without = rule.Match.Kinds.Where(kind => !kind.IsWorkload && !IsKnown(kind, conventions)).ToList();
        var custom = without.FindAll(kind => !BuiltInKinds.IsBuiltIn(kind));

        // One rule may well cover Deployments and Services, and read the containers of those that have any.
        if (!ReadsPods(rule) || custom.Count == 0 && without.Count < rule.Match.Kinds.Length)
            return [];
        var finding =
            custom.Count == 0
                ? new(Codes.NotEnforced, $"The rule reads pods, and {Prose.List(without)} has none.")
                : Warning(
                    $"The rule reads pods. For {Prose.List(custom)} it can only guess that they are at spec.template."
                );
        return [finding with { Severity = Severity.Warning, Field = FieldPath.Of("spec", "match", "kinds") }];
    }

    /// <summary>For one object that the rule matches.</summary>
    public static Finding? In(DenyRule rule, Workload? workload) =>
        workload is { HasPods: false } && !BuiltInKinds.IsBuiltIn(workload.Kind) && ReadsPods(rule)
            ? Warning($"The rule reads pods, and no pod template was found in this {workload.Kind}.") with
            {
                Rule = rule.Name,
            }
            : null;

    private static bool IsKnown(Kind kind, Conventions conventions) =>
        conventions.LayoutOf(kind) is { } layout && layout != PodLayout.LikeDeployment;

    private static Finding Warning(string message) =>
        new(Codes.NotEnforced, message) { Severity = Severity.Warning, Details = [new(Detail.Next, Remedy)] };

    private static bool ReadsPods(DenyRule rule) =>
        rule.Clauses.Any(clause => clause.ForEach is not null || PodVariable().IsMatch(clause.When.Source))
        || rule.Variables.Any(variable => PodVariable().IsMatch(variable.Source));

    [GeneratedRegex("""(?<![\w.'"]|\.\?)(containers|images|podSpec|podMetadata)\b""")]
    private static partial Regex PodVariable();
}
