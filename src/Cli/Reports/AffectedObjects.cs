using PolicyGate.Cli.Shell;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;

namespace PolicyGate.Cli.Reports;

/// <summary>The objects whose content came in under what a bundle revokes, or may have.</summary>
/// <param name="before">The policy now.</param>
/// <param name="after">The policy with the bundle.</param>
/// <param name="when">When its new entries take effect.</param>
/// <param name="cluster">Tells what is still there, if it may be asked.</param>
internal sealed class AffectedObjects(Snapshot before, Snapshot after, DateTimeOffset when, LiveObjects? cluster)
{
    private const int MostDoubts = 20;

    private readonly List<Entry> _falling = [];
    private readonly List<Entry> _fallen = [];
    private readonly List<Entry> _configured = [];
    private readonly List<Entry> _unconfirmed = [];
    private readonly List<Entry> _untraceable = [];

    public async Task WriteAsync(LedgerSource ledger)
    {
        var (own, found) = (after.Policy!.Cluster, new HashSet<string>());
        await foreach (var history in ledger.HistoriesAsync(CancellationToken.None))
        {
            found.Add(history.Resource.Cluster);
            if (history.Resource.Cluster == own)
                await SortAsync(history);
        }

        if (ledger.Mismatch(own, found) is { } mismatch)
            throw new UsageException(mismatch);
        if (!found.Contains(own))
            Terminal.Warning($"{ledger.Name} holds no admission in the cluster {own}");
        List(_falling, "last admitted under what it revokes");
        if (_fallen.Count > 0)
            List(_fallen, "admitted under what is revoked already");
        Terminal.Flush();
        Warn(_configured, "got new images since, but kept a setting that was changed under it; see ledger show");
        Warn(
            _unconfirmed,
            "may run it too, unless the API server carried out a later update or delete that admission allowed"
        );
        Warn(
            _untraceable,
            "came in under a grant that the policy no longer has, and whose issuer and jti the receipt lacks; "
                + "restore that grant's file to be sure"
        );
        if (cluster is null && _falling.Count + _fallen.Count + _unconfirmed.Count > 0)
            Terminal.Note("Pass --live to compare them with what the cluster has.");
    }

    private static IEnumerable<string> Lines(List<Entry> admissions) =>
        from entry in admissions.OrderBy(entry => entry.Resource, StringComparer.Ordinal)
        select $"  {entry.ResourceId!.InWords}  by {entry.Requester} at {Timestamp.Format(entry.Time)}"
            + (entry.Images.IsEmpty ? "" : "  " + Prose.List(entry.Images));

    private static void Warn(List<Entry> admissions, string doubt)
    {
        if (admissions.Count == 0)
            return;
        Terminal.Warning($"{Prose.Count(admissions.Count, "other object")} {doubt}:");
        foreach (var line in Lines(admissions).Take(MostDoubts))
            Terminal.Note(line);
        if (admissions.Count > MostDoubts)
            Terminal.Note($"  and {admissions.Count - MostDoubts} more");
    }

    private void List(List<Entry> admissions, string what)
    {
        var count = Prose.Count(admissions.Count, cluster is null ? "object" : "live object");
        Terminal.Line($"{count} {what}.", TextStyle.Bold);
        foreach (var line in Lines(admissions))
            Terminal.Line(line);
    }

    /// <summary>Puts an object in the first list that fits, with its newest admission that does.</summary>
    private async Task SortAsync(ObjectHistory history)
    {
        var revoked = RevokedAdmissions.In(history, after, when).Select(each => each.Admission).ToList();
        var untraceable = history.Possible.Where(IsUntraceable).ToList();
        if (revoked.Count + untraceable.Count == 0)
            return;
        var (live, isSure) = cluster is null ? default : await cluster.FindAsync(history.Resource);
        HashSet<Entry> standing =
        [
            .. history.Behind(live, after.Controllers.Conventions),
            .. isSure ? [] : history.Current,
        ];
        var configured = history.LastToConfigure.Where(entry =>
            isSure
                ? live.Exists() && (entry.Uid is null || entry.Uid == live.At("metadata").Text("uid"))
                : history.Writes[^1].Type != EventTypes.Deleted
        );
        if (revoked.FindLast(entry => standing.Contains(entry) && IsNewlyRevoked(entry)) is { } falling)
            _falling.Add(falling);
        else if (revoked.FindLast(standing.Contains) is { } fallen)
            _fallen.Add(fallen);
        else if (configured.LastOrDefault(revoked.Contains) is { } setting)
            _configured.Add(setting);
        else if (!isSure && revoked.FindLast(entry => !entry.IsPrediction) is { } unconfirmed)
            _unconfirmed.Add(unconfirmed);
        else if (untraceable.FindLast(standing.Contains) is { } unknown)
            _untraceable.Add(unknown);
    }

    private bool IsNewlyRevoked(Entry admission) => RevokedAdmissions.LapseOf(admission, before, when) is null;

    private bool IsUntraceable(Entry admission) =>
        admission
            .AuthorityUses.SelectMany(use => use.UsedLinks)
            .Any(link => link.Issuer is null && after.Grants.Find(link.Ref) is null);
}
