using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Engine.Tests.Decisions;

/// <summary>Each kind is protected, its deletion is gated, and a rule denies every write of it.</summary>
public class UpkeepTests
{
    private const string Account = Requests.ControllerPrefix;
    private const string Manager = "system:kube-controller-manager";
    private const string Scheduler = "system:kube-scheduler";
    private const string Cleaner = Account + "legacy-service-account-token-cleaner";
    private const string Token = "{type: kubernetes.io/service-account-token}";
    private const string OfPod =
        "{metadata: {name: web, ownerReferences: [{apiVersion: v1, kind: Pod, name: p, controller: true}]}}";
    private const string Finalized = "{metadata: {name: web, finalizers: [a.example/b]}}";
    private const string Changed = "{spec: {a: 1}}";

    private const string Unjudged = "allowed";
    private const string RulesApply = "rule_denied";
    private const string Judged = "no_grant rule_denied";

    [Theory]
    [InlineData("system:apiserver", "Create", "ClusterRoleBinding", "{}", Unjudged)]
    [InlineData("system:apiserver", "Update", "FlowSchema", Changed, Unjudged)]
    [InlineData("system:apiserver", "Create", "IPAddress", "{}", Unjudged)]
    [InlineData("system:apiserver", "Create", "Pod", "{}", Judged)]
    [InlineData("system:apiserver2", "Create", "ClusterRoleBinding", "{}", Judged)]
    [InlineData(Manager, "Create", "Secret", Token, Unjudged)]
    [InlineData(Manager, "Create", "Secret", "{type: Opaque}", Judged)]
    [InlineData(Manager, "Update", "ServiceAccount", "{secrets: [{name: a}]}", Unjudged)]
    [InlineData(Manager, "Update", "ServiceAccount", "{imagePullSecrets: [{name: a}]}", Judged)]
    [InlineData(Manager, "Create", "ServiceAccount", "{}", Judged)]
    [InlineData(Manager, "Create", "ConfigMap", "{}", Judged)]
    [InlineData(Manager, "Create", "ClusterRoleBinding", "{}", Judged)]
    [InlineData(Manager, "Update", "Deployment", Changed, Judged)]
    [InlineData(Manager, "Create", "EndpointSlice", "{}", RulesApply)]
    [InlineData(Manager, "Create", "Pod", "{}", RulesApply)]
    [InlineData(Cleaner, "Delete", "Secret", Token, Unjudged)]
    [InlineData(Cleaner, "Delete", "Secret", "{type: Opaque}", Judged)]
    [InlineData(Cleaner, "Create", "Secret", Token, Judged)]
    [InlineData(Account + "token-cleaner", "Delete", "Secret", "{type: bootstrap.kubernetes.io/token}", Unjudged)]
    [InlineData(
        Account + "root-ca-cert-publisher",
        "Create",
        "ConfigMap",
        "{metadata: {name: kube-root-ca.crt}}",
        Unjudged
    )]
    [InlineData(
        Account + "service-account-controller",
        "Create",
        "ServiceAccount",
        "{metadata: {name: default}}",
        Unjudged
    )]
    [InlineData(Scheduler, "Create", "ResourceClaim", OfPod, RulesApply)]
    [InlineData(Scheduler, "Create", "ResourceClaim", "{}", Judged)]
    [InlineData(Scheduler, "Update", "ResourceClaim", Finalized, Unjudged)]
    [InlineData(Scheduler, "Update", "ResourceClaim", Changed, Judged)]
    [InlineData(Scheduler, "Delete", "ResourceClaim", OfPod, Unjudged)]
    [InlineData(Scheduler, "Update", "PersistentVolume", "{spec: {claimRef: {name: a}}}", Unjudged)]
    [InlineData(Scheduler, "Update", "PersistentVolumeClaim", Changed, Judged)]
    [InlineData(Scheduler, "Create", "Pod", "{}", Judged)]
    [InlineData("system:node:web", "Create", "Node", "{}", Unjudged)]
    [InlineData("system:node:web", "Update", "CSINode", Changed, Unjudged)]
    [InlineData("system:node:other", "Update", "Node", Changed, Judged)]
    [InlineData("system:node:n1", "Delete", "ResourceSlice", "{spec: {nodeName: n1}}", Unjudged)]
    [InlineData("system:node:n2", "Delete", "Pod", "{spec: {nodeName: n1}}", Judged)]
    [InlineData("system:node:n1", "Create", "CertificateSigningRequest", "{}", Unjudged)]
    [InlineData("system:bootstrap:abcdef", "Create", "CertificateSigningRequest", "{}", Unjudged)]
    [InlineData(Account + "node-controller", "Update", "Node", "{spec: {taints: []}}", Unjudged)]
    [InlineData(Account + "ttl-controller", "Update", "Node", Changed, Judged)]
    [InlineData(Account + "attachdetach-controller", "Create", "VolumeAttachment", "{}", Unjudged)]
    [InlineData(Account + "persistent-volume-binder", "Create", "PersistentVolume", "{}", RulesApply)]
    [InlineData(
        Account + "persistent-volume-binder",
        "Create",
        "Pod",
        "{metadata: {name: recycler-for-a}}",
        RulesApply
    )]
    [InlineData(Account + "persistent-volume-binder", "Create", "Pod", "{}", Judged)]
    [InlineData(Account + "statefulset-controller", "Create", "PersistentVolumeClaim", "{}", RulesApply)]
    [InlineData(Account + "statefulset-controller", "Delete", "PersistentVolumeClaim", "{}", Unjudged)]
    [InlineData(Account + "endpoint-controller", "Create", "Endpoints", "{}", Unjudged)]
    [InlineData(Account + "endpointslicemirroring-controller", "Create", "EndpointSlice", "{}", RulesApply)]
    [InlineData(
        Account + "clusterrole-aggregation-controller",
        "Update",
        "ClusterRole",
        "{metadata: {name: edit}, rules: []}",
        Unjudged
    )]
    [InlineData(Account + "clusterrole-aggregation-controller", "Update", "ClusterRole", "{rules: [{}]}", Judged)]
    [InlineData(Account + "generic-garbage-collector", "Update", "Deployment", Finalized, Unjudged)]
    [InlineData(Account + "generic-garbage-collector", "Update", "Deployment", Changed, Judged)]
    [InlineData(Account + "deployment-controller", "Update", "Deployment", Changed, Judged)]
    [InlineData("system:serviceaccount:shop:generic-garbage-collector", "Delete", "Secret", "{}", Judged)]
    public void Each_part_of_kubernetes_may_do_its_own_work_and_no_more(
        string user,
        string operation,
        string kind,
        string fields,
        string verdict
    )
    {
        var world = new World().Set("protect", $"[{{namespaces: ['*'], kinds: [{kind}], actions: [deploy:delete]}}]");
        world.Rule(
            "never",
            $"{{match: {{kinds: [{kind}], operations: [CREATE, UPDATE, DELETE]}}, deny: [{{when: 'true'}}]}}"
        );
        var name = Yaml(fields)["metadata"]?["name"].Text() ?? "web";
        var content = Yaml(fields).With("metadata.name", name).ToElement();
        var request = new Request
        {
            Operation = Enum.Parse<Operation>(operation),
            Kind = BuiltInKinds.Parse(kind)!.Value,
            Namespace = "shop",
            Name = name,
            Requester = new(user, ["system:nodes", "system:bootstrappers"]),
            Object = operation == "Delete" ? default : content,
            OldObject = operation switch
            {
                "Delete" => content,
                "Update" => new JsonObject().With("metadata.name", name).ToElement(),
                _ => default,
            },
        };
        var decision = world.Decide(request);
        Assert.Equal((verdict, verdict == Unjudged), (decision.Verdict(), decision.Findings.IsEmpty));
    }
}
