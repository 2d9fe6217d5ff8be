using PolicyGate.Formats.Identity;
using PolicyGate.Kubernetes.ControlPlane;

namespace PolicyGate.Authority.Actions;

/// <summary>The parts of a TrustPolicy that say what its cluster is, which binds and presentations are held to.</summary>
internal sealed record EnforcerSettings(
    string Cluster,
    string? Region,
    long ClockSkew,
    string? SourceAddressExtra,
    Controllers Controllers
)
{
    public Did Did { get; } = Did.Cluster(Cluster);
}
