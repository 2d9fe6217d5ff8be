namespace PolicyGate.Ledger.Events;

internal static class EventTypes
{
    public const string Created = "response.completed";
    public const string Updated = "response.amended";
    public const string Deleted = "response.stopped";
    public const string Denied = "response.submit-attempted";
    public const string DocumentAdded = "attachment.added";
    public const string DocumentReplaced = "attachment.replaced";
    public const string DocumentRemoved = "attachment.removed";
    public const string Scanned = "validation.snapshot-recorded";
    public const string Started = "session.started";

    /// <summary>Ours, and those that other producers may use.</summary>
    public static readonly ImmutableArray<string> All =
    [
        Created, Updated, Deleted, Denied, DocumentAdded, DocumentReplaced, DocumentRemoved, Scanned, Started,
        "attestation.captured", "autosave.coalesced", "calculation.material-change", "device-linked", "draft.resumed",
        "draft.saved", "identity-verified", "nonrelevant.pruned", "prepopulation.applied", "response.amendment-opened",
        "response.migrated", "system.merge-resolved",
    ];
}
