using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Rules.NativePolicies;

/// <summary>Native policies with their bindings and parameter objects. No two of a kind share a name.</summary>
internal sealed class NativeSet(IReadOnlyCollection<NativeDocument> documents, IEnumerable<JsonElement> parameters)
{
    private readonly ILookup<string, NativeBinding> _bindings = documents
        .OfType<NativeBinding>()
        .OrderBy(binding => binding.Name, StringComparer.Ordinal)
        .ToLookup(binding => binding.PolicyName);

    private readonly ILookup<Kind, JsonElement> _parameters = parameters.ToLookup(Kind.Of);

    /// <summary>By name.</summary>
    public ImmutableArray<NativePolicy> Policies { get; } =
    [.. documents.OfType<NativePolicy>().OrderBy(policy => policy.Name, StringComparer.Ordinal)];

    public bool HasPolicy => !Policies.IsEmpty;

    /// <summary>The resource rules of the policies that are bound.</summary>
    public IEnumerable<ResourceRule> ResourceRules =>
        Policies.Where(policy => BindingsOf(policy).Any()).SelectMany(policy => policy.Match.Included);

    public IEnumerable<NativeBinding> BindingsOf(NativePolicy policy) => _bindings[policy.Name];

    public IEnumerable<JsonElement> ParametersOf(Kind kind) => _parameters[kind];

    /// <summary>Why a document does nothing, or null. The API server accepts such a one without a word.</summary>
    public Problem? WhyIdle(NativeDocument document) =>
        document switch
        {
            NativePolicy when !_bindings.Contains(document.Name) => new(
                FieldPath.Of("metadata", "name"),
                $"no binding names the policy {document.Name}, so it does nothing"
            ),
            NativeBinding binding when !Policies.Any(policy => policy.Name == binding.PolicyName) => new(
                FieldPath.Of("spec", "policyName"),
                $"there is no policy {binding.PolicyName}, so the binding {binding.Name} does nothing"
            ),
            _ => null,
        };
}
