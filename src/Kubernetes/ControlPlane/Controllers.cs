using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Kubernetes.ControlPlane;

/// <summary>
/// Identities that write objects on behalf of an owner, and need no grant because the owner did.
/// Only the authenticated name counts. An owner reference proves nothing.
/// </summary>
internal sealed class Controllers
{
    private const string Autoscaler = ControlPlaneUsers.AccountPrefix + "horizontal-pod-autoscaler";
    private const string NodePrefix = UpkeepCondition.NodePrefix;

    public static readonly Shape Shape = Shape.Record(
        Shape.Word.Required("user", "The controller's exact user name, such as system:serviceaccount:NAMESPACE:NAME."),
        Shape
            .ListOf(Shape.Checked(BuiltInKinds.Problem), minimum: 1)
            .Required("owners", "The kinds that it acts for. They become protected."),
        Shape
            .ListOf(Shape.Checked(BuiltInKinds.Problem), minimum: 1)
            .Required("writes", "The kinds that it may write without a grant."),
        Shape.Flag.Optional(
            "sameNamespace",
            "It writes only in its owner's namespace, so protecting the owners there is enough."
        ),
        (Shape.ListOf(PodLayout.GroupShape) with { Maximum = 32 }).Optional(
            "templates",
            "Where custom owners keep their pod templates. The default is spec.template, or what is known of the kind."
        )
    ) with
    {
        Check = entry =>
            entry.At("templates").Items().All(template => OwnersWith(template, entry).Any())
                ? null
                : "each of templates must be for a custom kind among the owners",
    };

    private readonly ImmutableArray<WorkloadController> _all;
    private readonly ILookup<string, WorkloadController> _byUser;

    public Controllers(JsonElement entries, JsonElement schedulers)
    {
        Schedulers = [.. schedulers.Texts().Distinct().Order(StringComparer.Ordinal)];
        Listed =
        [
            .. entries
                .Items()
                .Select(entry => new WorkloadController(
                    entry.Text("user")!,
                    Kinds(entry.At("owners")),
                    Kinds(entry.At("writes"))
                )
                {
                    SameNamespace = entry.At("sameNamespace").IsTrue(),
                }),
        ];
        _all =
        [
            .. WorkloadController.BuiltIn,
            .. WorkloadController.BuiltIn.Select(each => each with { User = ControlPlaneUsers.ControllerManager }),
            .. Listed,
        ];
        _byUser = _all.ToLookup(controller => controller.User);

        var named = (
            from entry in entries.Items()
            from template in entry.At("templates").Items()
            from owner in OwnersWith(template, entry)
            select (owner, template)
        ).ToLookup(each => each.owner, each => PodLayout.ReadGroup(each.template));
        var layouts = Listed
            .SelectMany(controller => controller.Owners)
            .Distinct()
            .Where(owner => !BuiltInKinds.IsBuiltIn(owner))
            .ToDictionary(
                owner => owner,
                owner =>
                    named.Contains(owner)
                        ? new([.. named[owner]])
                        : KnownLayouts.All.GetValueOrDefault(owner, PodLayout.LikeDeployment)
            );
        Conventions = layouts.Count == 0 ? Conventions.Standard : Conventions.Standard with { Layouts = layouts };
    }

    /// <summary>The controllers of a cluster that has no TrustPolicy.</summary>
    public static Controllers Standard { get; } = new(default, default);

    /// <summary>Those that the policy lists, in its order.</summary>
    public ImmutableArray<WorkloadController> Listed { get; }

    /// <summary>With the layout of each custom owner.</summary>
    public Conventions Conventions { get; }

    /// <summary>The users that may bind pods to nodes, beside Kubernetes' own scheduler.</summary>
    public ImmutableArray<string> Schedulers { get; }

    public bool IsOwner(Kind kind) => _all.Any(controller => controller.Owners.Contains(kind));

    /// <summary>Whether some controller writes the one kind on behalf of the other.</summary>
    public bool Makes(Kind owner, Kind child) =>
        _all.Any(controller => controller.Owners.Contains(owner) && controller.Writes.Contains(child));

    /// <summary>These kinds and all that own them. A child passes ungated, so its owner must not.</summary>
    public HashSet<Kind> WithOwners(IEnumerable<Kind> kinds)
    {
        var closed = kinds.ToHashSet();
        for (var before = -1; before < closed.Count;)
        {
            before = closed.Count;
            closed.UnionWith([
                .. _all.Where(controller => controller.Writes.Any(closed.Contains))
                    .SelectMany(controller => controller.Owners),
            ]);
        }

        return closed;
    }

    /// <summary>The kinds that the requester may be acting for when it writes this object.</summary>
    public IEnumerable<Kind> OwnersFor(Request request) =>
        request.SubResource is "" or "scale" or "resize" or "eviction" or IndirectWrites.Status
            ? _byUser[request.Requester.Name]
                .Where(controller => controller.Writes.Contains(request.Kind))
                .SelectMany(controller => controller.Owners)
            : [];

    public bool NeedsNoGrant(Request request)
    {
        var user = request.Requester.Name;
        if (_byUser.Contains(user) && OwnersFor(request).Any())
            return true;
        if (IndirectWrites.Binds(request) && Schedules(user))
            return true;
        return request.SubResource == "scale"
            ? user is Autoscaler or ControlPlaneUsers.ControllerManager
            : ControlPlaneUpkeep.Covers(request) || DerivedObjects.Covers(request) || IsMirrorPod(request);
    }

    /// <summary>A kubelet's record of a static pod. Nothing runs because of it.</summary>
    public static bool IsMirrorPod(Request request) =>
        request.Kind == Kind.Pod
        && request.SubResource == ""
        && NodeOf(request.Requester) is { } node
        && request.Object.At("spec").Text("nodeName") == node
        && request.Object.At("metadata").At("annotations").At("kubernetes.io/config.mirror").Exists();

    private static ImmutableArray<Kind> Kinds(JsonElement list) =>
        [.. list.Texts().Select(BuiltInKinds.Parse).OfType<Kind>()];

    private static IEnumerable<Kind> OwnersWith(JsonElement template, JsonElement entry) =>
        Kinds(entry.At("owners"))
            .Where(owner =>
                !BuiltInKinds.IsBuiltIn(owner)
                && (template.Text("kind") is not { } kind || BuiltInKinds.Parse(kind) == owner)
            );

    /// <summary>Whoever may write pods could have set their node in the first place.</summary>
    private bool Schedules(string user) =>
        Schedulers.Contains(user)
        || Listed.Any(controller =>
            controller.User == user
            && (controller.Writes.Contains(Kind.Pod) || controller.Writes.Contains(IndirectWrites.BindingKind))
        );

    private static string? NodeOf(Requester requester) =>
        requester.Name.StartsWith(NodePrefix, StringComparison.Ordinal) && requester.Groups.Contains("system:nodes")
            ? requester.Name[NodePrefix.Length..]
            : null;
}
