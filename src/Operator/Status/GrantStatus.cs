using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Cluster.Policy;
using PolicyGate.Formats.Text;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Operator.State;

namespace PolicyGate.Operator.Status;

internal sealed class GrantStatus : StatusController
{
    private readonly UseCounts _uses;

    public GrantStatus(ClusterPolicy policy, StatusWriter writer, UseCounts uses)
        : base(Grant.Type, policy, writer)
    {
        _uses = uses;
        uses.Changed += () => EnqueueAll(policy.State);
    }

    protected override DesiredStatus? StatusOf(WatchedDocument held, ClusterState state, DateTimeOffset now)
    {
        var (own, snapshot) = ((Grant)held.Document!, state.Snapshot);
        JsonObject fields = new() { ["grantRef"] = own.Ref.ToString(), ["shortRef"] = own.Ref.Hex[..12] };
        if (own.Defect is { } defect)
        {
            return new(Readiness.Stalled, DesiredStatus.ReasonOf(defect.Code), Prose.List(held.Problems) + ".")
            {
                Fields = fields,
            };
        }

        if (!_uses.AreKnown)
            return null;

        var result = ChainValidator.Of(snapshot, snapshot.Grants.Find(own.Ref)!, now);
        var chain = result.Chain ?? new([own], null);
        fields["expires"] = Timestamp.Format(chain.Expires!.Value);
        if (chain.UseLimits.MinBy(useLimit => useLimit.Limit - _uses.Of(useLimit.Grant.Ref)) is { } tightest)
            (fields["uses"], fields["maxUses"]) = (_uses.Of(tightest.Grant.Ref), tightest.Limit);

        var failure = (result.Passed ? Authoriser.Uses(chain, _uses.Of) : result)?.Failure;
        var until = Boundaries(chain, snapshot.Policy?.ClockSkew ?? 0)
            .Append(snapshot.Revocations.NextChange(now))
            .Where(time => time > now)
            .Min();
        return failure is null
            ? new(Readiness.Ready, "Authorises", $"It authorises, by way of {chain.Path}.")
            {
                Fields = fields,
                Until = until,
            }
            : new(Readiness.NotReady, DesiredStatus.ReasonOf(failure.Code), failure.Message)
            {
                Fields = fields,
                Until = until,
            };
    }

    private static IEnumerable<DateTimeOffset?> Boundaries(Chain chain, long skew) =>
        chain
            .Binds.SelectMany(source =>
                new[] { source.Bind.Find<NotBefore>()?.Seconds - skew, source.Bind.Find<Expiry>()?.Seconds }
            )
            .Select(seconds => seconds is { } at ? DateTimeOffset.FromUnixTimeSeconds(at) : (DateTimeOffset?)null);
}
