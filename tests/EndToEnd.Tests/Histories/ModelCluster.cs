using PolicyGate.Authority.Revocations;
using PolicyGate.Cluster.Bundles;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Peering.Peers;

namespace PolicyGate.EndToEnd.Tests.Histories;

/// <summary>
/// A cluster's resources and stored state, reviewed, remembered and served by the product's own functions.
/// </summary>
internal sealed class ModelCluster(World world)
{
    private readonly Dictionary<string, JsonObject> _resources = [];
    private List<AcceptedBundle> _archive = [];
    private List<AcceptedBundle> _memory = [];
    private Dictionary<Digest, FactScopes> _served = [];

    public Snapshot Snapshot { get; private set; } = Snapshot.Empty;

    /// <summary>Every warning that an admin who applied something has been shown.</summary>
    public List<string> Warnings { get; } = [];

    public IEnumerable<JsonObject> Resources => _resources.Values;

    /// <summary>What <c>revoke</c> finds here.</summary>
    public IEnumerable<SignedBundle> Bundles =>
        Resources.Select(world.Read).OfType<SignedBundle>().Concat(_archive.Select(stored => stored.Bundle));

    public List<SharedBundle> Served { get; private set; } = [];

    public static string NameOf(JsonObject document) => $"{document["kind"]}/{document["metadata"]!["name"]}";

    public Decision Apply(JsonObject document)
    {
        var request = Requests.Write(document, _resources.GetValueOrDefault(NameOf(document)), Requester.Nobody);
        var review = DocumentReview.Decide(Snapshot, request, world.Now, KnownObjects.None, []);
        if (review.Allowed)
        {
            Warnings.AddRange(review.Findings.Select(finding => finding.Message));
            _resources[NameOf(document)] = document;
            Rebuild();
        }

        return review;
    }

    public void Delete(Func<PolicyDocument, bool> which)
    {
        foreach (var name in _resources.Where(each => which(world.Read(each.Value))).Select(each => each.Key).ToList())
            _resources.Remove(name);
        Rebuild();
    }

    public void Restart()
    {
        _memory = [];
        _archive = _archive.ConvertAll(stored => BundleArchive.BundleOf(BundleArchive.RecordOf(stored).ToElement())!);
        Rebuild();
    }

    private void Rebuild()
    {
        var documents = Resources.Select(world.Read).ToList();
        Snapshot = Snapshot.Build(documents, [.. _archive, .. _memory]);
        _memory = [.. Snapshot.BundlesToRemember(world.Now)];
        _archive = [.. Snapshot.BundlesToRemember(world.Now, _archive.Select(each => each.Content.Issuer).ToHashSet())];
        var shared = documents.OfType<SignedBundle>().Select(bundle => new SharedBundle(bundle, FactScopes.Public));
        Served = BundleSharing.Served([.. shared], _served, Snapshot, world.Now);
        _served = Served
            .DistinctBy(each => each.Content.Digest)
            .ToDictionary(each => each.Content.Digest, each => each.Scopes);
    }
}
