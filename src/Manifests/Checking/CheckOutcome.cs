using PolicyGate.Engine.Snapshots;

namespace PolicyGate.Manifests.Checking;

/// <param name="Report">The verdicts.</param>
/// <param name="Snapshot">The policy that gave them.</param>
/// <param name="Now">The time as of which it did.</param>
/// <param name="Unrecorded">Whether a receipt that was asked for could not be written.</param>
internal sealed record CheckOutcome(CheckReport Report, Snapshot Snapshot, DateTimeOffset Now, bool Unrecorded)
{
    /// <summary>Whether warnings fail the run, by the command line or the config file.</summary>
    public bool Strict { get; init; }
}
