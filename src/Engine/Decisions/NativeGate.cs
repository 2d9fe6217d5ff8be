using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Selectors;
using PolicyGate.Rules.NativePolicies;

namespace PolicyGate.Engine.Decisions;

/// <summary>
/// Adds to an offline decision what the API server's own policies would find. The API server knows nothing of
/// exemptions, waivers or precedents, so none applies.
/// </summary>
internal sealed class NativeGate(NativeSet policies, NativeTarget target)
{
    public Decision Apply(Decision decision)
    {
        if (!policies.HasPolicy || target.IsExempt)
            return decision;
        List<List<Finding>> outcomes =
        [
            .. from policy in policies.Policies
            where policy.Match.Covers(target)
            from binding in policies.BindingsOf(policy)
            where binding.Match.Covers(target)
            from outcome in Evaluate(policy, binding)
            select outcome.ConvertAll(finding => Attributed(finding, policy, binding)),
        ];
        if (outcomes.Count == 0)
            return decision;

        return decision with
        {
            Basis = decision.Basis is Basis.Unconcerned or Basis.Exempt ? Basis.Reviewed : decision.Basis,
            Findings = decision.Findings.AddRange(outcomes.SelectMany(findings => findings)),
        };
    }

    /// <summary>The findings for each parameter object under which the match conditions hold.</summary>
    private IEnumerable<List<Finding>> Evaluate(NativePolicy policy, NativeBinding binding)
    {
        string? problem = null;
        var all =
            policy.ParamKind is { } kind && binding.ParamRef is { } reference
                ? reference.Resolve(kind, policies.ParametersOf(kind), target, out problem)
                : [default];

        // A misconfigured binding denies, whatever its actions are.
        if (problem is not null)
            yield return [NativeEvaluation.Failure($"The binding cannot be used: {problem}.", policy.IgnoresFailures)];
        foreach (var parameters in all)
        {
            if (new NativeEvaluation(policy, binding, target, parameters).Run() is not { } findings)
                continue;
            Detail[] source = parameters.Exists()
                ? [new("params", $"{policy.ParamKind}/{parameters.At("metadata").Text("name")}")]
                : [];
            yield return findings.ConvertAll(finding => finding with { Details = [.. source, .. finding.Details] });
        }
    }

    /// <summary>Names the policy and binding, and says where the API server could know better.</summary>
    private Finding Attributed(Finding finding, NativePolicy policy, NativeBinding binding)
    {
        var details = finding.Details;
        if (
            policy.Match.NamespaceOf(target) == Membership.Unknown
            || binding.Match.NamespaceOf(target) == Membership.Unknown
        )
        {
            details = details.Add(
                new(
                    Detail.Note,
                    $"the labels of namespace {target.Request.Namespace} are unknown, so it counts as selected"
                )
            );
        }

        if (policy.Match.Converts(target))
        {
            details = details.Add(
                new(
                    Detail.Note,
                    $"the policy is for another version than {target.Version}, and the object was not converted"
                )
            );
        }

        return finding with { Rule = policy.Name, About = $"binding {binding.Name}", Details = details };
    }
}
