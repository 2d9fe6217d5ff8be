using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Findings;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Rules.Injections;

namespace PolicyGate.Engine.Decisions;

/// <summary>Which step of the decision settled the need for a grant.</summary>
internal enum Basis
{
    /// <summary>No policy concerns the request.</summary>
    Unconcerned,
    Exempt,

    /// <summary>It is protected, and starts nothing new.</summary>
    Unchanged,
    Controller,

    /// <summary>It needed a grant.</summary>
    Gated,

    /// <summary>It needed no grant, and was checked in another way.</summary>
    Reviewed,
}

internal sealed record Decision(ResourceId Resource, Basis Basis)
{
    public ImmutableArray<Finding> Findings { get; init; } = [];

    /// <summary>What needed a grant.</summary>
    public ImmutableArray<RequestedAction> Actions { get; init; } = [];

    /// <summary>The chain that allows each of <see cref="Actions"/>. Empty unless all are allowed.</summary>
    public ImmutableArray<Chain> Chains { get; init; } = [];

    /// <summary>The chains that lifted violations of rules.</summary>
    public ImmutableArray<Chain> Waivers { get; init; } = [];

    /// <summary>The injected violations that waivers lifted. The host stores them once it admits the pod.</summary>
    public InjectionRecord? Injections { get; init; }

    /// <summary>The PolicyGate resource that was reviewed.</summary>
    public PolicyDocument? Document { get; init; }

    public bool Allowed => !Findings.Any(finding => finding.Severity == Severity.Error);

    /// <summary>The uses to count before admitting the request: one for each grant, at its lowest limit.</summary>
    public IReadOnlyList<UseLimit> UsesToCount =>
        !Allowed || Chains.All(IsUnlimited) && Waivers.All(IsUnlimited)
            ? []
            :
            [
                .. Chains
                    .Concat(Waivers)
                    .SelectMany(chain => chain.UseLimits)
                    .OrderBy(useLimit => useLimit.Limit)
                    .DistinctBy(useLimit => useLimit.Grant.Ref),
            ];

    /// <summary>
    /// With a finding against the authority that it used. A policy that only warns of a missing grant only warns of
    /// this too, but a waiver lifted a rule that denies.
    /// </summary>
    public Decision WithAuthorityFinding(Finding finding, TrustPolicy? policy) =>
        this with
        {
            Findings = Findings.Add(
                Waivers.IsEmpty && policy is not null ? finding.Under(policy.Enforcement) : finding
            ),
        };

    private static bool IsUnlimited(Chain chain) => chain.UseLimits.IsEmpty;
}
