using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Rules.DenyRules;

/// <summary>What rules are evaluated against, apart from the object.</summary>
internal sealed record RuleContext(
    Request Request,
    DateTimeOffset Now,
    IObjectFacts Facts,
    Controllers Controllers,
    Func<string, DateTimeOffset, Tenant> TenantOf
);

/// <summary>The CEL variable <c>tenant</c>: whom a namespace belongs to, and the phase of their consent.</summary>
internal readonly record struct Tenant(string Id, string Consent);
