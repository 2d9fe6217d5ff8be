using PolicyGate.Formats.Canonical;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Spooling;

namespace PolicyGate.Ledger;

/// <summary>Records how one cluster's policy documents differ from those last recorded. For one thread at a time.</summary>
internal sealed class DocumentHistory(Spool spool, string cluster)
{
    private readonly Dictionary<ResourceId, Binding> _recorded = [];

    /// <summary>Carries on from what a ledger holds, so that a restart neither repeats nor misses a change.</summary>
    public static async Task<DocumentHistory> ResumeAsync(
        Spool spool,
        string cluster,
        LedgerSource ledger,
        CancellationToken cancel
    )
    {
        var history = new DocumentHistory(spool, cluster);
        await foreach (var entry in ledger.LatestAsync(LatestRole.Document, new(), cancel))
        {
            if (Binding.Of(entry) is { } binding && binding.Resource.Cluster == cluster)
                history._recorded[binding.Resource] = binding;
        }

        return history;
    }

    /// <param name="documents">Every PolicyGate resource that the cluster holds now, each with its kind.</param>
    /// <param name="policy">The digest of the snapshot that they make.</param>
    /// <param name="now">The time.</param>
    /// <returns>Why a change could not be recorded, if so. The next call tries it again.</returns>
    public string? Record(IEnumerable<JsonElement> documents, Digest policy, DateTimeOffset now)
    {
        HashSet<ResourceId> present = [];
        foreach (var document in documents)
        {
            var resource = DocumentEvent.ResourceOf(cluster, document);
            var (content, earlier) = (
                Digest.Of(DocumentEvent.ContentOf(document)),
                _recorded.GetValueOrDefault(resource)
            );
            if (!present.Add(resource) || earlier?.Content == content)
                continue;

            var appended = spool.Append(DocumentEvent.Bound(cluster, document, earlier, policy, now));
            if (appended.Failure is { } failure)
                return failure;
            _recorded[resource] = new(resource, content, appended.Hash, DocumentEvent.GrantRefOf(document));
        }

        foreach (var gone in _recorded.Values.Where(binding => !present.Contains(binding.Resource)).ToList())
        {
            if (spool.Append(DocumentEvent.Removed(gone, policy, now)).Failure is { } failure)
                return failure;
            _recorded.Remove(gone.Resource);
        }

        return null;
    }
}
