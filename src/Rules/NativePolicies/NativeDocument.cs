using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Rules.NativePolicies;

/// <summary>A ValidatingAdmissionPolicy or one of its bindings, as Kubernetes defines them.</summary>
internal abstract class NativeDocument(JsonElement source)
{
    public const string Group = "admissionregistration.k8s.io";

    public static readonly ImmutableArray<string> Kinds = [NativePolicy.KindName, NativeBinding.KindName];

    protected static readonly FieldPath Spec = FieldPath.Of("spec");

    public string Name { get; } = source.At("metadata").Text("name")!;

    /// <summary>A mistyped kind or group counts too, since skipping the document would admit what it denies.</summary>
    public static bool IsMeant(Kind kind) =>
        Kinds.Contains(kind.Name, StringComparer.OrdinalIgnoreCase)
        || kind.Group == Group && !BuiltInKinds.IsBuiltIn(kind);

    /// <summary>Null if there are problems.</summary>
    public static NativeDocument? Read(JsonElement source, out List<Problem> problems)
    {
        var kind = source.Text("kind");
        var spec = kind switch
        {
            NativePolicy.KindName => NativePolicy.Shape,
            NativeBinding.KindName => NativeBinding.Shape,
            _ => Shape.Anything,
        };
        problems = Shape
            .Record(
                Shape.Choice(Group + "/v1", Group + "/v1beta1").Required("apiVersion", ""),
                Shape.Choice(Kinds).Required("kind", ""),
                (Shape.Record(DocumentType.ObjectName.Required("name", "")) with { Open = true }).Required(
                    "metadata",
                    ""
                ),
                spec.Required("spec", ""),
                Shape.Anything.Optional("status", "")
            )
            .Validate(source, FieldPath.Root);
        if (problems.Count > 0)
            return null;

        NativeDocument document =
            kind == NativePolicy.KindName ? new NativePolicy(source, problems) : new NativeBinding(source);
        return problems.Count == 0 ? document : null;
    }
}
