using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Revocations;
using PolicyGate.Cluster.Bundles;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Linting;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Operator.Bundles;
using PolicyGate.Operator.Federating;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Operator.Status;

internal sealed class BundleStatus : StatusController
{
    private readonly BundlePoller _poller;
    private readonly OutboxController _outbox;

    public BundleStatus(ClusterPolicy policy, StatusWriter writer, BundlePoller poller, OutboxController outbox)
        : base(SignedBundle.Type, policy, writer)
    {
        (_poller, _outbox) = (poller, outbox);
        poller.Polled += name => Enqueue(name);
        outbox.Relabelled += () => EnqueueAll(policy.State);
    }

    protected override DesiredStatus? StatusOf(WatchedDocument held, ClusterState state, DateTimeOffset now)
    {
        if (held.Document is SignedBundle inline)
            return StatusOf(held, inline, state, now);

        // After a restart the last status stands until the first fetch says otherwise.
        if (_poller.ResultOf(held) is not { } poll)
        {
            var isCurrent = JsonElement.Parse(held.Status ?? "{}").At("observedGeneration").Whole() == held.Generation;
            return isCurrent ? null : new(Readiness.Reconciling, "Fetching", "It has not been fetched yet.");
        }

        var last = poll.Bundle is null ? null : StatusOf(held, poll.Bundle, state, now);
        return poll.Failure is null
            ? last
            : new(Readiness.NotReady, "FetchFailed", $"{poll.Failure}. Bundles accepted earlier stay in force.")
            {
                Fields = last?.Fields ?? [],
            };
    }

    private DesiredStatus StatusOf(WatchedDocument held, SignedBundle bundle, ClusterState state, DateTimeOffset now)
    {
        var content = bundle.Content;
        var status = Judge(bundle, state, now);
        if (status.Readiness == Readiness.Ready && _outbox.Withholds(held, bundle))
        {
            status = new(
                Readiness.NotReady,
                "TooLargeToShare",
                $"It is in force here, but a fact holds {Fact.Largest >> 20} MiB. Have each cluster poll it from a URL."
            );
        }

        var lifted = LiftRecord.Read(state.Record(LiftRecord.NameOf(content.Issuer)));
        var own = lifted.FindAll(each => each.At("in").Whole() == content.Sequence);
        var unshared = status.Readiness == Readiness.Ready ? _outbox.OutOfReach(held, bundle, state, now).ToList() : [];
        return status with
        {
            Message =
                status.Message
                + (own.Count == 0 ? "" : $" It lifted {Prose.List(own.Select(each => each.Text("entry")))}.")
                + new DocumentLint(state.Snapshot, now, new()).InStatus(bundle)
                + (
                    unshared.Count == 0
                        ? ""
                        : $" Warning: peers have {Prose.List(unshared.Select(grant => grant.Name))}, and do not get this bundle. Give it their scope."
                ),
            Until = state.Snapshot.Revocations.NextChange(now),
            Fields = new()
            {
                ["issuer"] = content.Issuer,
                ["sequence"] = content.Sequence,
                ["entries"] = content.Count,
                ["expires"] = content.ExpiresAt == DateTimeOffset.MaxValue ? null : Timestamp.Format(content.ExpiresAt),
                ["lifted"] = lifted.Count == 0 ? null : lifted.Select(each => each.ToNode()!).ToJsonArray(),
            },
        };
    }

    private static DesiredStatus Judge(SignedBundle bundle, ClusterState state, DateTimeOffset now)
    {
        var (content, revocations) = (bundle.Content, state.Snapshot.Revocations);
        var inForce = revocations.InForce(content.Issuer, now);
        if (AcceptedBundle.Verify(bundle, state.Snapshot.Policy, out var problem) is null)
            return new(Readiness.NotReady, "Unverified", $"{problem}.");
        if (revocations.Conflicts(bundle))
            return new(Readiness.NotReady, "SequenceConflict", RevocationIndex.Conflict(content) + ".");
        if (revocations.Superseding(content, now) is { } newer)
        {
            return new(
                Readiness.NotReady,
                "Superseded",
                $"Sequence {content.Sequence} changes nothing: {content.Issuer} is at {newer.Sequence}."
            );
        }

        var isStored = state.HasArchived(content);
        if (!isStored && !new KeysWithAuthority(state.Snapshot, now).IsStranger(content.Issuer))
            return new(Readiness.Reconciling, "Storing", "It is verified, and is being stored.");
        if (content.ValidFrom > now)
        {
            return new(
                Readiness.NotReady,
                "NotYetValid",
                $"It comes into force at {Timestamp.Format(content.ValidFrom)}."
            );
        }

        if (inForce.HasRevokedSigner)
        {
            return new(
                Readiness.NotReady,
                "SignerRevoked",
                "One of this issuer's bundles in force is signed by a revoked key. Their entries apply, and lift nothing."
            );
        }

        return content.ExpiresAt <= now
            ? new(
                Readiness.NotReady,
                "Expired",
                $"It expired at {Timestamp.Format(content.ExpiresAt)}. Its entries still apply."
            )
            : new(
                Readiness.Ready,
                "InForce",
                isStored
                    ? "It is in force, and outlives this resource."
                    : "It is in force while this resource exists. It is stored once its key has authority here."
            );
    }
}
