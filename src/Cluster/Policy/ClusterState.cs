using PolicyGate.Cluster.Bundles;

namespace PolicyGate.Cluster.Policy;

/// <summary>A snapshot with the very resources that it was built from.</summary>
/// <param name="Snapshot">The policy.</param>
/// <param name="Documents">The resources of each type, by name.</param>
/// <param name="Archive">The stored bundles.</param>
/// <param name="StoredConsent">What is stored about consent.</param>
/// <param name="Flaw">Why the snapshot may allow more than it should, so that nothing may be decided by it.</param>
internal sealed record ClusterState(
    Snapshot Snapshot,
    IReadOnlyDictionary<DocumentType, IReadOnlyDictionary<string, HeldDocument>> Documents,
    IReadOnlyList<ArchivedBundle> Archive,
    ConsentMemory StoredConsent,
    string? Flaw
)
{
    public IEnumerable<HeldDocument> All => Documents.Values.SelectMany(held => held.Values);

    public bool HasArchived(BundleContent bundle) =>
        Archive.Any(stored => stored.Bundle?.Content.Digest == bundle.Digest);
}
