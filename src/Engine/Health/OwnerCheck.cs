using PolicyGate.Authority.Trust;
using PolicyGate.Engine.Linting;

namespace PolicyGate.Engine.Health;

/// <summary>
/// Names each listed controller's owners that can be written without a grant. Silent if there are none.
/// </summary>
internal static class OwnerCheck
{
    public const string Name = "OwnersProtected";

    public static IEnumerable<Check> Of(TrustPolicy? policy) =>
        from warning in policy is null ? [] : OwnerLint.Of(policy)
        select new Check(
            Name,
            CheckStatus.Advice,
            "UnprotectedOwner",
            warning.Headline,
            "kubectl edit trustpolicy default"
        );
}
