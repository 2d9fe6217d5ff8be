using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Rules.NativePolicies;

/// <summary>A ValidatingAdmissionPolicyBinding: where a policy applies, with which parameters and to what effect.</summary>
internal sealed class NativeBinding(JsonElement source) : NativeDocument(source)
{
    public const string KindName = "ValidatingAdmissionPolicyBinding";

    public static readonly Shape Shape = Shape.Record(
        DocumentType.ObjectName.Required("policyName", ""),
        ParamRef.Shape.Optional("paramRef", ""),
        ResourceMatch.Shape.Optional("matchResources", ""),
        (
            Shape.ListOf(Shape.Choice(Enum.GetNames<Enforcement>()), minimum: 1) with
            {
                Check = list =>
                    list.Texts().Contains("Deny") && list.Texts().Contains("Warn")
                        ? "must not hold both Deny and Warn"
                        : null,
            }
        )
            .Distinct()
            .Required("validationActions", "")
    );

    public string PolicyName { get; } = source.At("spec").Text("policyName")!;

    public ParamRef? ParamRef { get; } =
        source.At("spec").At("paramRef") is var reference && reference.Exists() ? new(reference) : null;

    public ResourceMatch Match { get; } = new(source.At("spec").At("matchResources"));

    /// <summary>The strongest of its validation actions.</summary>
    public Enforcement Action { get; } = source.At("spec").At("validationActions").Texts().Min(Enum.Parse<Enforcement>);
}
