using PolicyGate.Cluster.Images;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.SignedImages;
using PolicyGate.Formats.Text;
using PolicyGate.Operator.Images;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Operator.Registration;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Operator.Status;

internal sealed class ImagePolicyStatus : StatusController
{
    private readonly RegistrationController _registration;
    private readonly TrustedRootController _roots;
    private readonly KindDiscovery _kinds;

    public ImagePolicyStatus(
        ClusterPolicy policy,
        StatusWriter writer,
        RegistrationController registration,
        TrustedRootController roots,
        KindDiscovery kinds
    )
        : base(ImagePolicy.Type, policy, writer)
    {
        (_registration, _roots, _kinds) = (registration, roots, kinds);
        kinds.Changed += () => EnqueueAll(policy.State);
        registration.Applied += () => EnqueueAll(policy.State);
        roots.Attempted += () => EnqueueAll(policy.State);
    }

    protected override DesiredStatus? StatusOf(WatchedDocument held, ClusterState state, DateTimeOffset now)
    {
        var policy = (ImagePolicy)held.Document!;
        var status =
            WhyNotReady(policy, state, now) ?? _registration.StatusOf(state, $"It covers {Prose.List(policy.Images)}.");
        status = _kinds.Review(status, policy, state, now);
        return status is null
            ? null
            : status with
            {
                Fields = new()
                {
                    ["enforcement"] = policy.Enforcement.ToString(),
                    ["images"] = Prose.List(policy.Images),
                },
                Until = state.Snapshot.Revocations.NextChange(now),
            };
    }

    private DesiredStatus? WhyNotReady(ImagePolicy policy, ClusterState state, DateTimeOffset now)
    {
        if (new RevokedSigners(state.Snapshot.Revocations, now).AgainstAll(policy) is not null)
            return new(Readiness.NotReady, "Revoked", "Every authority is revoked, so no image can satisfy it.");

        return policy.Root is not TufRoot source
            ? null
            : _roots.RefreshOf(source) switch
            {
                null => new(Readiness.Reconciling, "FetchingRoot", $"The trusted root is being fetched {source}."),
                { Failure: { } failure } => new(
                    Readiness.NotReady,
                    "RootUnavailable",
                    $"The trusted root {source} could not be refreshed: {failure.TrimEnd('.')}. "
                        + $"A copy that was stored earlier is used for {StoredRoots.LongestUse.Days} days."
                ),
                _ => null,
            };
    }
}
