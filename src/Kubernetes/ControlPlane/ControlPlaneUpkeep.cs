using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using static PolicyGate.Kubernetes.ControlPlane.ControlPlaneUsers;
using static PolicyGate.Kubernetes.ControlPlane.UpkeepCondition;
using static PolicyGate.Kubernetes.Requests.Operation;

namespace PolicyGate.Kubernetes.ControlPlane;

/// <summary>
/// What Kubernetes writes in order to start and to keep itself in order. It is never judged, so the API server need not
/// send it. Nothing here starts a pod or makes an object from a user's template: that is in <see cref="DerivedObjects"/>
/// and <see cref="Controllers"/>. It follows the bootstrap roles of Kubernetes 1.36, narrowed to what the code does.
/// </summary>
internal static class ControlPlaneUpkeep
{
    private static readonly UpkeepCondition IsNode = InGroup("system:nodes");
    private static readonly UpkeepCondition IsToken = OfType("kubernetes.io/service-account-token");
    private static readonly ImmutableArray<Kind> AnyKind = [];

    private static readonly ImmutableArray<UpkeepTask> Tasks =
    [
        .. StartUp(),
        .. OfNodes(),
        .. OfCredentials(),
        .. OfNetworks(),
        .. OfStorage(),
        .. OfWorkloads(),
        .. OfStatus(),
    ];

    public static bool Covers(Request request) =>
        request.Requester.Name.StartsWith(Reserved, StringComparison.Ordinal)
        && Tasks.Any(task => task.Covers(request));

    /// <summary>CEL that is true where <see cref="Covers"/> is, among these requests. Null if it never is.</summary>
    public static string? ToCel(IReadOnlyCollection<(Kind Kind, string SubResource, Operation Operation)> sent) =>
        Tasks.Where(task => sent.Any(each => task.Concerns(each.Kind, each.SubResource, each.Operation))).ToList()
            is [_, ..] tasks
            ? CelText.All(
                "has(request.userInfo.username)",
                $"request.userInfo.username.startsWith({CelText.Quote(Reserved)})",
                CelText.Any(tasks.Select(task => task.ToCel()))
            )
            : null;

    private static ImmutableArray<Kind> Kinds(params string[] names) =>
        [.. names.Select(name => BuiltInKinds.Parse(name)!.Value)];

    private static UpkeepTask[] StartUp() =>
        [
            // Each release brings objects that the server must write before it is ready, so its kinds are not listed.
            new([ApiServer], [Create, Update, Delete], AnyKind)
            {
                Except = [.. Kind.Workloads, Kind.ControllerRevision, Kind.Autoscaler],
            },
            new(
                Accounts("clusterrole-aggregation-controller"),
                [Update],
                Kinds("ClusterRole"),
                Named("admin", "edit", "view")
            ),
            new([Manager], [Create], Kinds("ServiceAccount"), InNamespace("kube-system")),
            new([Manager, Scheduler], [Create, Update, Delete], Kinds("Lease", "LeaseCandidate.coordination.k8s.io")),
            new(
                [Manager, Scheduler, Proxy, Nodes, SystemAccounts],
                [Create, Update],
                Kinds("Event", "Event.events.k8s.io")
            ),
            new(
                [Scheduler, Nodes, .. Accounts("certificate-controller")],
                [Create],
                Kinds("TokenReview.authentication.k8s.io", "SubjectAccessReview.authorization.k8s.io")
            ),
            new(
                Accounts("storage-version-garbage-collector"),
                [Delete],
                Kinds("StorageVersion.internal.apiserver.k8s.io")
            ),
            new(Accounts("generic-garbage-collector", "namespace-controller"), [Delete], AnyKind),
            new(
                Accounts("generic-garbage-collector", "storage-version-migrator-controller"),
                [Update],
                AnyKind,
                OnlyOwnersOrFinalizers
            ),
        ];

    private static UpkeepTask[] OfNodes() =>
        [
            new([Nodes], [Create, Update, Delete], Kinds("Node", "CSINode", "Lease"), Every(IsNode, NamedAfterNode)),
            new([Nodes], [Delete], Kinds("Pod", "ResourceSlice"), Every(IsNode, OnOwnNode)),
            new(
                [Nodes],
                [Create],
                Kinds("CertificateSigningRequest", "PodCertificateRequest.certificates.k8s.io"),
                IsNode
            ),
            new([JoiningNodes], [Create], Kinds("CertificateSigningRequest"), InGroup("system:bootstrappers")),
            new(Accounts("node-controller"), [Update, Delete], Kinds("Node")),
            new(Accounts("ttl-controller"), [Update], Kinds("Node"), Keeps("spec")),
        ];

    private static UpkeepTask[] OfCredentials() =>
        [
            new(Accounts("service-account-controller"), [Create], Kinds("ServiceAccount"), Named("default")),
            new(Accounts("root-ca-cert-publisher"), [Create, Update], Kinds("ConfigMap"), Named("kube-root-ca.crt")),
            new(
                Accounts("service-ca-cert-publisher"),
                [Create, Update],
                Kinds("ConfigMap"),
                Named("openshift-service-ca.crt")
            ),
            new(
                Accounts("bootstrap-signer"),
                [Update],
                Kinds("ConfigMap"),
                Every(InNamespace("kube-public"), Named("cluster-info"))
            ),
            // The token controller fills in tokens and lists them in their accounts. Before 1.24 it makes them too.
            new([Manager], [Create, Update], Kinds("Secret"), IsToken),
            new(
                [Manager],
                [Update],
                Kinds("ServiceAccount"),
                Every(Keeps("imagePullSecrets"), Keeps("automountServiceAccountToken"))
            ),
            new(
                Accounts("legacy-service-account-token-cleaner"),
                [Update],
                Kinds("Secret"),
                Every(IsToken, Keeps("data"))
            ),
            new(Accounts("legacy-service-account-token-cleaner"), [Delete], Kinds("Secret"), IsToken),
            new(Accounts("token-cleaner"), [Delete], Kinds("Secret"), OfType("bootstrap.kubernetes.io/token")),
            new(Accounts("certificate-controller"), [Delete], Kinds("CertificateSigningRequest")),
            new(Accounts("podcertificaterequestcleaner"), [Delete], Kinds("PodCertificateRequest.certificates.k8s.io")),
            new(
                Accounts("kube-apiserver-serving-clustertrustbundle-publisher"),
                [Create, Update, Delete],
                Kinds("ClusterTrustBundle")
            ),
        ];

    private static UpkeepTask[] OfNetworks() =>
        [
            new(Accounts("endpoint-controller"), [Create, Update, Delete], Kinds("Endpoints")),
            // The label tells these from the slices that mirror a user's Endpoints, where one name writes both.
            new(
                Accounts("endpointslice-controller"),
                [Create, Update],
                Kinds("EndpointSlice"),
                Labelled("endpointslice.kubernetes.io/managed-by", "endpointslice-controller.k8s.io")
            ),
            new(
                Accounts("endpointslice-controller", "endpointslicemirroring-controller"),
                [Delete],
                Kinds("EndpointSlice")
            ),
            new(Accounts("service-cidrs-controller"), [Update], Kinds("ServiceCIDR"), OnlyOwnersOrFinalizers),
        ];

    private static UpkeepTask[] OfStorage() =>
        [
            new(Accounts("persistent-volume-binder"), [Update], Kinds("PersistentVolumeClaim")),
            new([Scheduler], [Update], Kinds("PersistentVolumeClaim"), Keeps("spec")),
            new(
                [Scheduler, .. Accounts("persistent-volume-binder", "expand-controller")],
                [Update],
                Kinds("PersistentVolume")
            ),
            new(Accounts("persistent-volume-binder"), [Delete], Kinds("PersistentVolume", "Pod")),
            new(Accounts("attachdetach-controller"), [Create, Delete], Kinds("VolumeAttachment")),
            new(Accounts("statefulset-controller"), [Delete], Kinds("PersistentVolumeClaim")),
            new(
                Accounts(
                    "pv-protection-controller",
                    "pvc-protection-controller",
                    "volumeattributesclass-protection-controller",
                    "statefulset-controller"
                ),
                [Update],
                Kinds("PersistentVolume", "PersistentVolumeClaim", "VolumeAttributesClass"),
                OnlyOwnersOrFinalizers
            ),
            new([Scheduler, .. Accounts("resource-claim-controller")], [Delete], Kinds("ResourceClaim")),
            new(
                [Scheduler, .. Accounts("resource-claim-controller")],
                [Update],
                Kinds("ResourceClaim"),
                OnlyOwnersOrFinalizers
            ),
            new(
                Accounts("resourcepoolstatusrequest-controller"),
                [Delete],
                Kinds("ResourcePoolStatusRequest.resource.k8s.io")
            ),
        ];

    private static UpkeepTask[] OfStatus() =>
        [
            new([Nodes], [Update], AnyKind, IsNode) { SubResource = IndirectWrites.Status },
            new(
                [Manager, Scheduler, .. WorkloadController.BuiltIn.Select(each => new Segment(each.User, false))],
                [Update],
                AnyKind
            )
            {
                SubResource = IndirectWrites.Status,
            },
        ];

    private static IEnumerable<UpkeepTask> OfWorkloads() =>
        [
            new([Scheduler], [Create], Kinds("Binding")),
            new([Scheduler], [Create], [Kind.Pod]) { SubResource = IndirectWrites.Binding },
            new(
                [
                    Scheduler,
                    .. Accounts("pod-garbage-collector", "node-controller", "device-taint-eviction-controller"),
                ],
                [Delete],
                [Kind.Pod]
            ),
            new(Accounts("ttl-after-finished-controller"), [Delete], [Kind.Job]),
            new(
                Accounts("podgroup-protection-controller"),
                [Update],
                Kinds("PodGroup.scheduling.k8s.io"),
                OnlyOwnersOrFinalizers
            ),
            .. WorkloadController.BuiltIn.SelectMany(controller =>
                new UpkeepTask[]
                {
                    new([new(controller.User, false)], [Delete], controller.Writes),
                    new([new(controller.User, false)], [Update], controller.Writes, OnlyOwnersOrFinalizers),
                }
            ),
        ];
}
