using PolicyGate.Authority.Revocations;
using PolicyGate.Cluster.Bundles;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Peering.Consents;

namespace PolicyGate.Cluster.Policy;

/// <summary>A snapshot with the very resources that it was built from.</summary>
/// <param name="Snapshot">The policy.</param>
/// <param name="Documents">The resources of each type, by name.</param>
/// <param name="Archive">The stored bundles.</param>
/// <param name="StoredConsent">What is stored about consent.</param>
/// <param name="Fault">Why the snapshot may allow more than it should, so that nothing may be decided by it.</param>
internal sealed record ClusterState(
    Snapshot Snapshot,
    IReadOnlyDictionary<DocumentType, IReadOnlyDictionary<string, WatchedDocument>> Documents,
    IReadOnlyList<ArchivedBundle> Archive,
    ConsentMemory StoredConsent,
    string? Fault
)
{
    /// <summary>Finds one of the small state ConfigMaps by name.</summary>
    public required Func<string, JsonElement> Record { get; init; }

    public IEnumerable<WatchedDocument> All => Documents.Values.SelectMany(held => held.Values);

    public bool HasArchived(BundleContent bundle) =>
        Archive.Any(stored => stored.Bundle?.Content.Digest == bundle.Digest);
}
