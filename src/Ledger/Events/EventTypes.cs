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
    public const string Attested = "attestation.captured";
    public const string DeviceLinked = "device-linked";
    public const string IdentityVerified = "identity-verified";
    public const string FactAccepted = "system.merge-resolved";

    /// <summary>Ours, and those that other producers may use.</summary>
    public static readonly ImmutableArray<string> All =
    [
        Created,
        Updated,
        Deleted,
        Denied,
        DocumentAdded,
        DocumentReplaced,
        DocumentRemoved,
        Scanned,
        Started,
        Attested,
        DeviceLinked,
        IdentityVerified,
        FactAccepted,
        "autosave.coalesced",
        "calculation.material-change",
        "draft.resumed",
        "draft.saved",
        "nonrelevant.pruned",
        "prepopulation.applied",
        "response.amendment-opened",
        "response.migrated",
    ];
}
