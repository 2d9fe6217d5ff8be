using PolicyGate.Authority.Actions;
using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Ledger.Reading;

internal enum LatestRole
{
    /// <summary>For each object not seen deleted, the last allowed write that needed a grant or waiver.</summary>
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
            EventTypes.Created or EventTypes.Updated when Deploys(entry) => new(LatestRole.Admission, false),
            EventTypes.Created when entry.Details.Text("subresource") is null => new(LatestRole.Admission, true),
            _ => null,
        };

    /// <summary>
    /// An exec, a debug container or a scale-down does not change the grant that an object runs under.
    /// </summary>
    private static bool Deploys(Entry entry) =>
        entry.Details.Text("subresource") is null or "scale" or "resize"
        && entry.AuthorityUses.Any(reliance =>
            reliance.Action is { } action && (action == Verb.Waive || Verb.Deploy.Covers(action))
        );
}
