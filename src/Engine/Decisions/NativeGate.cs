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
        List<List<Finding>> outcomes = [.. policies.Policies.SelectMany(OutcomesOf)];
        if (outcomes.Count == 0)
            return decision;

        return decision with
        {
            Basis = decision.Basis is Basis.Unconcerned or Basis.Exempt ? Basis.Reviewed : decision.Basis,
            Findings = decision.Findings.AddRange(outcomes.SelectMany(findings => findings)),
        };
    }

    private IEnumerable<List<Finding>> OutcomesOf(NativePolicy policy)
    {
        if (policy.Match.Covers(target) is not { } version || !policies.BindingsOf(policy).Any())
            return [];

        List<List<Finding>> outcomes =
        [
            .. from binding in policies.BindingsOf(policy)
            where binding.Match.Covers(target) is not null
            from outcome in Evaluate(policy, binding, target with { ApiVersion = version })
            select outcome.ConvertAll(finding => Attributed(finding, policy, binding, version)),
        ];
        return Unserved(policy, outcomes) is { } unserved
            ?
            [
                [unserved with { Rule = policy.Name }],
            ]
            : outcomes;
    }

    /// <summary>A policy whose paramKind is not served denies all that it matches, whatever its bindings say.</summary>
    private Finding? Unserved(NativePolicy policy, List<List<Finding>> outcomes)
    {
        if (policy.ParamKind is not { } type)
            return null;
        return type.IsServed(target.Kinds, policies.ParametersOf(type.Kind)) switch
        {
            false => NativeEvaluation.Failure(
                $"The policy cannot be used: its paramKind is {type}, which is not served.",
                policy.IgnoresFailures
            ),
            null when !policy.IgnoresFailures && !outcomes.Exists(Denies) => new(
                Codes.Undecided,
                $"The policy denies unless the cluster serves its paramKind, {type}."
            )
            {
                Details = [new(Detail.Next, "add its CustomResourceDefinition to the policy files")],
            },
            _ => null,
        };

        static bool Denies(List<Finding> findings) => findings.Exists(finding => finding.Severity == Severity.Error);
    }

    /// <summary>The findings for each parameter object under which the match conditions hold.</summary>
    private IEnumerable<List<Finding>> Evaluate(NativePolicy policy, NativeBinding binding, NativeTarget matched)
    {
        string? problem = null;
        var all =
            policy.ParamKind?.Kind is { } kind && binding.ParamRef is { } reference
                ? reference.Resolve(kind, policies.ParametersOf(kind), target, out problem)
                : [default];

        // A misconfigured binding denies, whatever its actions are.
        if (problem is not null)
            yield return [NativeEvaluation.Failure($"The binding cannot be used: {problem}.", policy.IgnoresFailures)];
        foreach (var parameters in all)
        {
            if (new NativeEvaluation(policy, binding, matched, parameters).Run() is not { } findings)
                continue;
            Detail[] source = parameters.Exists()
                ? [new("params", $"{policy.ParamKind!.Kind}/{parameters.At("metadata").Text("name")}")]
                : [];
            yield return findings.ConvertAll(finding => finding with { Details = [.. source, .. finding.Details] });
        }
    }

    /// <summary>Names the policy and binding, and says where the API server could know better.</summary>
    private Finding Attributed(Finding finding, NativePolicy policy, NativeBinding binding, string version)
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

        if (version != target.ApiVersion)
        {
            details = details.Add(
                new(Detail.Note, $"the policy is for {version}, and the object is in {target.ApiVersion}")
            );
        }

        return finding with { Rule = policy.Name, About = $"binding {binding.Name}", Details = details };
    }
}
