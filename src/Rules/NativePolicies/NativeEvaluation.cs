using System.Text;
using PolicyGate.Cel.Values;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Text;

namespace PolicyGate.Rules.NativePolicies;

/// <summary>Evaluates a policy for one binding and one parameter object, in the API server's order.</summary>
internal sealed class NativeEvaluation(
    NativePolicy policy,
    NativeBinding binding,
    NativeTarget target,
    JsonElement parameters
)
{
    private const long ConditionBudget = 2_500_000;
    private const long Budget = 10_000_000;
    private const int LongestMessage = 5 << 10;
    private const int LongestAnnotation = 10 << 10;

    /// <summary>An error as the failure policy has it. One that is ignored stays visible, as a note.</summary>
    public static Finding Failure(string message, bool ignored) =>
        ignored
            ? new(Codes.RuleError, message)
            {
                Severity = Severity.Info,
                Details = [new(Detail.Note, "ignored, because failurePolicy is Ignore")],
            }
            : new(Codes.RuleError, message);

    /// <summary>Null if a match condition is false.</summary>
    public List<Finding>? Run()
    {
        var scope = new NativeScope(policy, target, parameters, ConditionBudget) { HidesNamespace = true };
        Finding? failure = null;
        Finding? undecided = null;
        foreach (var (name, test) in policy.Conditions)
        {
            // A condition that is false outweighs another that fails.
            var result = scope.Evaluate(test);
            if (result.TryGetBool(out var holds) && !holds)
                return null;
            if (result.IsUndecided)
                undecided ??= Failed(scope, $"The match condition {name}", result);
            else if (result.IsError)
                failure ??= Failed(scope, $"The match condition {name}", result);
        }

        // Whether the policy applies matters only if it would find something.
        List<Finding> findings = failure is null ? [.. Validate(), .. Annotate()] : [failure.Under(binding.Action)];
        return undecided is null || findings.Count == 0
            ? findings
            : [undecided with { Severity = findings.Min(finding => finding.Severity) }];
    }

    private NativeScope NewScope(bool hidesAuthorizer = false)
    {
        var scope = new NativeScope(policy, target, parameters, Budget) { HidesAuthorizer = hidesAuthorizer };
        scope.Enter(policy.Variables);
        return scope;
    }

    private IEnumerable<Finding> Validate()
    {
        // Finding the field evaluates the variables afresh, which the budget must not pay for twice.
        var (scope, tracing) = (NewScope(), (NativeScope?)null);
        foreach (var validation in policy.Validations)
        {
            var result = scope.Evaluate(validation.Test);
            if (result.TryGetBool(out var holds) && holds)
                continue;

            var finding = result.IsError
                ? Failed(scope, $"The expression {Prose.Quote(OneLine(validation.Test.Source))}", result)
                : new(Codes.RuleDenied, MessageOf(validation, scope))
                {
                    Details = validation.Reason is { } reason ? [new("reason", reason)] : [],
                };
            yield return finding.Under(binding.Action) with
            {
                Field = result.IsLimitError ? null : (tracing ??= NewScope()).DecidingField(validation.Test),
            };
        }
    }

    /// <summary>An annotation that fails denies, whatever the binding's actions are.</summary>
    private IEnumerable<Finding> Annotate()
    {
        var scope = NewScope(hidesAuthorizer: true);
        foreach (var (key, program) in policy.Annotations)
        {
            var value = scope.Evaluate(program);
            if (value.IsError)
            {
                yield return Failed(scope, $"The audit annotation {key}", value);
            }
            else if (!value.TryGetString(out var text))
            {
                if (!value.IsNull)
                {
                    yield return Failure(
                        $"The audit annotation {key} gave a {value.TypeName}, not a string or null.",
                        ignored: false
                    );
                }
            }
            else if (text.Trim() is { Length: > 0 } trimmed)
            {
                yield return new(Codes.AuditAnnotation, $"{key}: {Prose.Cut(trimmed, LongestAnnotation)}")
                {
                    Severity = Severity.Info,
                };
            }
        }
    }

    private Finding Failed(NativeScope scope, string what, CelValue error) =>
        error.IsUndecided
            ? new(Codes.Undecided, $"{what} can be decided only in a cluster: {error.ErrorMessage}.")
            : Failure(
                $"{what} could not be evaluated: {error.ErrorMessage}.",
                policy.IgnoresFailures && !scope.IsOurs(error)
            );

    private static string MessageOf(Validation validation, NativeScope scope)
    {
        if (
            validation.MessageExpression is { } expression
            && scope.Evaluate(expression).TryGetString(out var computed)
            && computed.Trim() is { Length: > 0 } text
            && !text.Contains('\n')
            && Encoding.UTF8.GetByteCount(text) <= LongestMessage
        )
        {
            return text;
        }

        return validation.Message is { Length: > 0 } message
            ? message
            : $"failed expression: {OneLine(validation.Test.Source)}";
    }

    private static string OneLine(string source) =>
        string.Join(' ', source.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries));
}
