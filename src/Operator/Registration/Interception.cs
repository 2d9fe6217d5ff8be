using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Trust;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Rules.DenyRules;

namespace PolicyGate.Operator.Registration;

/// <summary>What the API server must send to the webhook for a snapshot to be enforced, and no more.</summary>
internal sealed class Interception
{
    /// <summary>Leader election, ours included, must work while the webhook is down.</summary>
    private static readonly Kind Lease = Kind.Of("coordination.k8s.io", "Lease");

    private static readonly Kind[] Scalable =
    [
        Kind.Deployment,
        Kind.ReplicaSet,
        Kind.StatefulSet,
        Kind.ReplicationController,
    ];

    private readonly HashSet<(Kind Kind, string SubResource, Operation Operation)> _requests = [];
    private readonly List<Kind> _protected;

    public Interception(Snapshot snapshot)
    {
        foreach (var protection in snapshot.Policy?.Protections ?? [])
        {
            foreach (var kind in protection.Kinds.Append(Kind.Autoscaler))
                Add(kind, Operation.Create, Operation.Update);
            foreach (var kind in protection.Kinds.Where(_ => protection.Gates(Verb.Delete)))
                Add(kind, Operation.Delete);
            if (protection.Kinds.Contains(Kind.Pod) && protection.Gates(Verb.Exec))
                Add(Kind.Pod, Operation.Connect);
        }

        var enforced = snapshot.Rules.All.Where(rule => rule.Enforcement is not null).ToList();
        foreach (var rule in enforced)
        {
            var owners = rule.Match.HasDefaultKinds ? snapshot.Controllers.Conventions.Layouts.Keys : [];
            foreach (var kind in rule.Match.Kinds.Concat(owners))
                Add(kind, [.. rule.Match.Operations]);
        }

        foreach (var kind in snapshot.Controllers.WithOwners(snapshot.Images.Kinds))
            Add(kind, Operation.Create, Operation.Update);

        // A revision excuses the pods that are made from it, so it must not come in unseen.
        if (enforced.Exists(Revisions.Concern) || snapshot.Images.Kinds.Contains(Kind.StatefulSet))
            Add(Kind.ControllerRevision, Operation.Create);

        Kinds = [.. _requests.Select(request => request.Kind).Distinct()];

        // These need not be installed. Their /scale is left out, since the webhook may not be able to read them.
        var operations = enforced
            .Where(rule => rule.Match.HasDefaultKinds)
            .SelectMany(rule => rule.Match.Operations)
            .Concat(snapshot.Images.All.IsEmpty ? [] : [Operation.Create, Operation.Update])
            .Where(operation => operation != Operation.Connect)
            .Distinct();
        _requests.UnionWith(
            from operation in operations
            from kind in KnownLayouts.All.Keys
            select (kind, "", operation)
        );

        _protected =
        [
            .. (snapshot.Policy?.ProtectedKinds ?? [])
                .Intersect(Kinds)
                .OrderBy(kind => kind.ToString(), StringComparer.Ordinal),
        ];
        CanDeny =
            snapshot.Policy is { Enforcement: Enforcement.Deny, Protections.IsEmpty: false }
            || enforced.Exists(rule => rule.Enforcement == Enforcement.Deny)
            || snapshot.Images.All.Any(images => images.Enforcement == Enforcement.Deny);
        Exempt = snapshot.Policy?.Exempt ?? Exemptions.None;
        Indirect = new(snapshot.Policy);
        Fingerprint =
            $"{CanDeny} {string.Join(',', _protected)} {Conditions().ToText()} {Rules(BuiltInKinds.Plural).ToText()}"
            + $" {Indirect.Conditions().ToText()} {IndirectRules(BuiltInKinds.Plural, true).ToText()}";
    }

    /// <summary>If nothing can be denied, a webhook that is down need not block anything either.</summary>
    public bool CanDeny { get; }

    public Exemptions Exempt { get; }

    public IndirectInterception Indirect { get; }

    /// <summary>Equal for snapshots that need the same registration.</summary>
    public string Fingerprint { get; }

    /// <summary>Those that the policy names or implies, without the custom workloads that are merely known.</summary>
    public IReadOnlyList<Kind> Kinds { get; }

    /// <summary>The rules of a webhook registration, in a fixed order.</summary>
    public JsonArray Rules(Func<Kind, string> pluralOf, Func<Kind, bool>? only = null) =>
        RulesOf(_requests.Where(request => only?.Invoke(request.Kind) != false), pluralOf);

    /// <summary>The matchConditions that leave out what is always allowed.</summary>
    public JsonArray Conditions() =>
        MatchConditions.Of(Exempt, [.. _requests, .. _protected.Select(kind => (kind, "", Operation.Delete))]);

    /// <summary>The deletions that nothing can deny, and that are sent only for their receipts.</summary>
    public JsonArray RecordedRules(Func<Kind, string> pluralOf) =>
        RulesOf(_protected.Select(kind => (kind, "", Operation.Delete)).Except(_requests), pluralOf);

    /// <summary>Those of <see cref="Indirect"/> that <see cref="Rules"/> lacks. Nothing may be judged twice.</summary>
    public JsonArray IndirectRules(Func<Kind, string> pluralOf, bool conditionsWork) =>
        RulesOf(Indirect.Requests(conditionsWork).Except(_requests), pluralOf);

    private static JsonArray RulesOf(
        IEnumerable<(Kind Kind, string SubResource, Operation Operation)> requests,
        Func<Kind, string> pluralOf
    ) =>
        (
            from request in requests
            group pluralOf(request.Kind) + (request.SubResource == "" ? "" : "/" + request.SubResource) by (
                request.Kind.Group,
                request.Operation
            ) into same
            orderby same.Key.Group, same.Key.Operation
            select new JsonObject
            {
                ["apiGroups"] = new JsonArray(same.Key.Group),
                ["apiVersions"] = new JsonArray("*"),
                ["operations"] = new JsonArray(same.Key.Operation.ToString().ToUpperInvariant()),
                ["resources"] = same.Distinct().Order(StringComparer.Ordinal).ToJsonArray(),
                ["scope"] = "*",
            }
        ).ToJsonArray();

    private void Add(Kind kind, params Operation[] operations)
    {
        if (kind == Lease || kind.Group == PolicyDocument.Group)
            return;
        foreach (var operation in operations)
        {
            string[] subResources = operation switch
            {
                Operation.Connect => kind == Kind.Pod ? ["exec", "attach", "portforward"] : [],
                Operation.Update when kind == Kind.Pod => ["", "ephemeralcontainers", "resize"],
                Operation.Update when Scalable.Contains(kind) || !BuiltInKinds.IsBuiltIn(kind) => ["", "scale"],
                _ => [""],
            };
            foreach (var subResource in subResources)
                _requests.Add((kind, subResource, operation));
            if (kind == Kind.Pod && operation == Operation.Delete)
                _requests.Add((kind, "eviction", Operation.Create));
        }
    }
}
