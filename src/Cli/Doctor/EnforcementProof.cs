using PolicyGate.Cli.Exports;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Health;
using PolicyGate.Engine.Health;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Selectors;

namespace PolicyGate.Cli.Doctor;

/// <summary>Sends a probe that the gate's registration covers, where possible in a protected namespace.</summary>
/// <param name="client">The cluster.</param>
/// <param name="snapshot">Its policy.</param>
/// <param name="gate">The registration's entry that sends requests to be decided.</param>
internal sealed class EnforcementProof(ApiClient client, Snapshot snapshot, JsonElement gate)
{
    /// <summary>RBAC, a missing service account or another webhook may stop a probe in one namespace and not the next.</summary>
    private const int MostNamespaces = 3;

    /// <summary>Restricted Pod Security admits it, and its image can never be pulled.</summary>
    private const string PodSpec = """
        {"securityContext": {"runAsNonRoot": true, "seccompProfile": {"type": "RuntimeDefault"}},
         "containers": [{"name": "probe", "image": "policygate.invalid/probe:1",
           "securityContext": {"allowPrivilegeEscalation": false, "capabilities": {"drop": ["ALL"]}}}]}
        """;

    private const string RoleRef =
        """ "roleRef": {"apiGroup": "rbac.authorization.k8s.io", "kind": "ClusterRole", "name": "view"} """;

    /// <summary>The least that the API server finds valid, for the kinds that policies most often concern.</summary>
    private static readonly (string ApiVersion, string Kind, string Fields)[] Samples =
    [
        ("v1", "Pod", $""" "spec": {PodSpec} """),
        (
            "apps/v1",
            "Deployment",
            $$"""
            "spec": {"selector": {"matchLabels": {"app": "probe"} },
                     "template": {"metadata": {"labels": {"app": "probe"} }, "spec": {{PodSpec}} } }
            """
        ),
        ("v1", "ConfigMap", ""),
        ("v1", "Secret", ""),
        ("v1", "ServiceAccount", ""),
        ("v1", "Service", """ "spec": {"clusterIP": "None"} """),
        ("networking.k8s.io/v1", "Ingress", """ "spec": {"rules": [{"host": "policygate.invalid"}]} """),
        ("rbac.authorization.k8s.io/v1", "RoleBinding", RoleRef),
        ("rbac.authorization.k8s.io/v1", "ClusterRoleBinding", RoleRef),
        ("v1", "Namespace", ""),
    ];

    public async Task<IEnumerable<Check>> CheckAsync()
    {
        var (apiVersion, name, fields) = Samples.FirstOrDefault(sample =>
            IsRegistered(KindOf(sample.ApiVersion, sample.Kind))
        );
        if (name is null)
            return [EnforcementCheck.NotProved("doctor has no sample of any kind that the policy concerns")];

        var (kind, sender) = (KindOf(apiVersion, name), await SenderAsync());
        Check? first = null;
        foreach (var space in BuiltInKinds.IsClusterScoped(kind) ? [ResourceId.None] : await NamespacesAsync(kind))
        {
            var body = JsonNode.Parse($"{{{fields}}}")!.AsObject();
            (body["apiVersion"], body["kind"]) = (apiVersion, name);
            var path = new ApiResource(apiVersion, BuiltInKinds.Plural(kind)).Path(space);
            var probe = await Probes.SendAsync(client, path, body, default);
            var request = RequestFor(kind, space, sender);
            var check = EnforcementCheck.Of(
                probe,
                request.ResourceIn(null).InWords,
                snapshot.Policy?.Exempts(request) == true
            );
            if (probe.Outcome != ProbeOutcome.NotSent)
                return [check];
            first ??= check;
        }

        return [first ?? EnforcementCheck.NotProved("the policy concerns no namespace that exists")];
    }

    private static Kind KindOf(string apiVersion, string name) => Kind.Of(Kind.GroupOf(apiVersion), name);

    private static Request RequestFor(Kind kind, string space, Requester sender) =>
        new()
        {
            Operation = Operation.Create,
            Kind = kind,
            Namespace = space,
            Name = Probes.Name,
            Requester = sender,
        };

    private bool IsRegistered(Kind kind) =>
        gate.At("rules")
            .Items()
            .Any(rule =>
                rule.At("operations").Texts().Contains("CREATE")
                && rule.At("apiGroups").Texts().Contains(kind.Group)
                && rule.At("resources").Texts().Contains(BuiltInKinds.Plural(kind))
            );

    /// <summary>Servers before 1.28 cannot say who is asking. They also send exempt users' requests to the webhook.</summary>
    private async Task<Requester> SenderAsync()
    {
        try
        {
            var path = new ApiResource("authentication.k8s.io/v1", "selfsubjectreviews").Path();
            var user = (await client.SendAsync(HttpMethod.Post, path, new JsonObject(), default))
                .At("status")
                .At("userInfo");
            return new(user.Text("username") ?? "", user.At("groups").Texts());
        }
        catch (ApiException error) when (error.Status is not null)
        {
            return Requester.Nobody;
        }
    }

    private async Task<List<string>> NamespacesAsync(Kind kind)
    {
        var (policy, selector) = (snapshot.Policy, LabelSelector.Read(gate.At("namespaceSelector")));
        var all = await Exported.ListAsync(client, ApiResource.Namespaces.Path());
        var facts = new KnownObjects(
            all.ToDictionary(space => ObjectKey.OfNamespace(space.At("metadata").Text("name")!))
        );
        var names =
            from space in all
            let name = space.At("metadata").Text("name")!
            where
                space.At("status").Text("phase") != "Terminating"
                && selector?.Matches(label => space.At("metadata").At("labels").Text(label)) != false
                && policy?.Exempts(RequestFor(kind, name, Requester.Nobody)) != true
            orderby policy?.Protections.Any(each => each.Namespaces.Holds(name, facts) == Membership.In) descending
            select name;
        return [.. names.Take(MostNamespaces)];
    }
}
