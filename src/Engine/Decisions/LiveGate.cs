using PolicyGate.Engine.Scanning;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Rules.DenyRules;
using PolicyGate.Rules.NativePolicies;

namespace PolicyGate.Engine.Decisions;

/// <summary>Gives verdicts on objects that a cluster already holds, which need no grant. Give it owners first.</summary>
/// <param name="snapshot">The policy.</param>
/// <param name="native">The native policies beside it.</param>
/// <param name="creator">Who is taken to have created them. Null leaves out the rules that read that.</param>
/// <param name="now">When.</param>
/// <param name="facts">The namespaces, and the images' signatures.</param>
internal sealed class LiveGate(Snapshot snapshot, NativeSet native, Requester? creator, DateTimeOffset now, IFacts facts)
{
    public static readonly Kind Secret = Kind.Of("", "Secret");

    private readonly LiveScan _rules = new(snapshot, now, facts) { Creator = creator };
    private readonly LiveImages _images = new(snapshot, snapshot.Images, now, facts.Images);
    private readonly LiveOwners<Decision> _owners = new();
    private readonly KnownKinds _kinds = new();

    /// <summary>The kinds that rules and image policies concern.</summary>
    public static IEnumerable<Kind> KindsOf(Snapshot snapshot)
    {
        var rules = snapshot.Rules.All.Where(IsAboutCreates).ToList();
        var layouts = (snapshot.Policy?.Controllers.Conventions ?? Conventions.Standard).Layouts;
        var coversAllPods = rules.Exists(rule => rule.Match.HasDefaultKinds) || !snapshot.Images.All.IsEmpty;
        return rules
            .SelectMany(rule => rule.Match.Kinds)
            .Concat(snapshot.Images.Kinds)
            .Concat(coversAllPods ? KnownLayouts.All.Keys.Concat(layouts.Keys) : [])
            .Distinct();
    }

    /// <summary>The rules that are left out when nobody is named as the creator.</summary>
    public static IEnumerable<DenyRule> RulesAboutRequesters(Snapshot snapshot) =>
        snapshot.Rules.All.Where(rule => IsAboutCreates(rule) && LiveScan.ReadsRequester(rule));

    /// <summary>Null if the verdict on its owner says all that there is to say.</summary>
    public Decision? Decide(Workload live)
    {
        var request = Request.ToCreate(live.Kind, live.Content, creator ?? Requester.Nobody);
        request = snapshot.Policy is { } policy ? request.Under(policy.ConventionsFor(request, facts)) : request;
        var workload = request.Workload;
        var decision = new Decision(request.ResourceIn(snapshot.Policy?.Cluster), Basis.Unconcerned);
        if (LiveScan.HasEnded(workload))
            return _owners.Of(workload) is null ? decision : null;

        // The scan leaves out what it found in the owner. The native policies' findings are compared here.
        var (basis, findings) = Scan(request);
        decision = new NativeGate(native, new(request, _kinds, request.Namespace, facts)).Apply(
            decision with { Basis = basis }
        );
        var owner = _owners.Of(workload);
        _owners.Remember(workload, decision);
        findings.AddRange(decision.Findings.ExceptBy(owner?.Findings.Select(Identity) ?? [], Identity));
        var addsNothing =
            findings.Count == 0
            && owner is not null
            && (owner.Basis != Basis.Unconcerned || decision.Basis == Basis.Unconcerned);
        return addsNothing
            ? null
            : decision with { Findings = [.. live.Kind == Secret ? findings.Select(Discreet) : findings] };
    }

    private static bool IsAboutCreates(DenyRule rule) =>
        rule.Enforcement is not null && rule.Match.Operations.Contains(Operation.Create);

    private static (string, Severity) Identity(Finding finding) => (finding.Headline, finding.Severity);

    private (Basis Basis, List<Finding> Findings) Scan(Request request)
    {
        if (snapshot.Policy?.Exempts(request) == true)
            return (Basis.Exempt, []);
        var workload = request.Workload;
        var subject = new RuleSubject(workload, null);
        var rules = _rules.RulesFor(request).Where(rule => rule.Match.Selects(subject)).ToList();
        var policies = workload.PerTemplate().SelectMany(each => each.Images).SelectMany(snapshot.Images.For).ToList();
        List<Finding> findings =
        [
            .. from finding in _rules.Violations(workload)
            let rule = rules.First(rule => rule.Name == finding.Rule)
            select finding.Under(RuleGate.EnforcementOf(rule, finding, workload.Kind)),
            .. rules.Select(rule => UnseenPods.In(rule, workload)).OfType<Finding>(),
            .. from finding in _images.Violations(workload)
            select finding.Under(policies.First(policy => policy.Name == finding.Rule).Enforcement),
        ];
        return (rules.Count + policies.Count > 0 ? Basis.Reviewed : Basis.Unconcerned, findings);
    }

    /// <summary>A computed message, or an expression's error, could quote the Secret's data.</summary>
    private Finding Discreet(Finding finding)
    {
        var written = snapshot
            .Rules.All.Where(rule => rule.Name == finding.Rule)
            .SelectMany(rule => rule.Clauses, (_, clause) => clause.Message);
        return written.Contains(finding.Message)
            ? finding
            : finding with { Message = "The message is withheld, since it could quote the Secret.", Details = [] };
    }
}
