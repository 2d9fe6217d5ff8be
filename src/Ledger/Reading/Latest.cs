using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Ledger.Reading;

internal enum LatestRole
{
    /// <summary>
    /// Each object's <see cref="ObjectHistory.Current"/> admissions. The store's rows of this role hold only the last,
    /// which is what an operator that was rolled back to 0.1 reads.
    /// </summary>
    Admission = 1,

    /// <summary>For each policy document not seen removed, its last arrival or change.</summary>
    Document = 2,
}

/// <summary>How an event changes what is known of its resource.</summary>
/// <param name="Role">In which respect.</param>
/// <param name="Gone">It ends the resource, or replaces it with one that relies on no grant.</param>
internal readonly record struct Latest(LatestRole Role, bool Gone)
{
    public static Latest? Of(Entry entry) =>
        entry.Type switch
        {
            EventTypes.DocumentAdded or EventTypes.DocumentReplaced => new(LatestRole.Document, false),
            EventTypes.DocumentRemoved => new(LatestRole.Document, true),
            EventTypes.Deleted => new(LatestRole.Admission, true),
            EventTypes.Created or EventTypes.Updated when entry.IsAdmission => new(LatestRole.Admission, false),
            EventTypes.Created when entry.Details.Text("subresource") is null => new(LatestRole.Admission, true),
            _ => null,
        };
}
