using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Engine.Linting;

/// <summary>Where a valid TrustPolicy probably protects less than its author thinks.</summary>
internal static class TrustPolicyLint
{
    private const string Accounts = "system:serviceaccount:";

    private static readonly FieldPath Spec = FieldPath.Of("spec");

    private static readonly (string Group, string Members)[] WideGroups =
    [
        ("system:authenticated", "everyone who is signed in"),
        ("system:unauthenticated", "everyone who is not signed in"),
        ("system:serviceaccounts", "every service account"),
        ("system:serviceaccounts:kube-system", "Kubernetes' controllers, and so every pod that they make"),
    ];

    public static IEnumerable<Finding> Of(TrustPolicy policy) =>
        [
            .. OwnerLint.Of(policy),
            .. OfNamespaces(policy),
            .. OfUsers(policy.Exempt),
            .. OfGroups(policy.Exempt),
            .. OfSources(policy),
        ];

    private static IEnumerable<Finding> OfNamespaces(TrustPolicy policy) =>
        from exempt in policy.Exempt.Namespaces
        where exempt.IsPrefix
        from covered in policy.Protections.SelectMany(protection => protection.Namespaces.Patterns).Distinct()
        where exempt.Covers(covered)
        select Exempting("namespaces", exempt, $"covers all of {covered}, which is therefore not protected");

    private static IEnumerable<Finding> OfUsers(Exemptions exempt) =>
        from user in exempt.Users
        let problem = user switch
        {
            _ when user.Text.Contains('*') => "has a * that matches only itself. A * counts at the end, after a prefix",
            { IsPrefix: false } => null,
            _ when user.Matches(Accounts) => "covers every service account",
            _ when WorkloadController.BuiltIn.Any(controller => user.Matches(controller.User)) =>
                "covers Kubernetes' controllers, and so every pod that they make",
            _ => null,
        }
        where problem is not null
        select Exempting("users", user, problem);

    private static IEnumerable<Finding> OfGroups(Exemptions exempt) =>
        from pattern in exempt.Groups
        from wide in WideGroups.Where(wide => pattern.Matches(wide.Group)).Take(1)
        select Exempting("groups", pattern, $"covers {wide.Members}");

    private static IEnumerable<Finding> OfSources(TrustPolicy policy) =>
        from entry in policy.Protections.Index()
        from kind in entry.Item.Kinds.OrderBy(kind => kind.ToString(), StringComparer.Ordinal)
        from source in DerivedObjects.SourcesOf(kind)
        where !policy.Protections.Any(other => other.Kinds.Contains(source) && Includes(other, entry.Item))
        select new Finding(
            Codes.UnprotectedSource,
            $"Kubernetes makes {kind} objects from {source} objects, which need no grant here. Protect that kind too."
        )
        {
            Severity = Severity.Warning,
            Field = Spec["protect"][entry.Index]["kinds"],
        };

    private static bool Includes(Protection wide, Protection narrow) =>
        wide == narrow
        || narrow.Namespaces.Selector is null
            && narrow.Namespaces.Patterns.All(name => wide.Namespaces.Patterns.Any(other => other.Covers(name)));

    private static Finding Exempting(string list, Segment name, string problem) =>
        new(Codes.DoubtfulExemption, $"{Prose.Quote(name.ToString())} in exempt.{list} {problem}.")
        {
            Severity = Severity.Warning,
            Field = Spec["exempt"][list],
        };
}
