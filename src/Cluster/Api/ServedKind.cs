using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Cluster.Api;

/// <summary>What discovery says of one version of a kind.</summary>
internal sealed record ServedKind(Kind Kind, ApiResource Resource, bool IsNamespaced, bool IsListable);
