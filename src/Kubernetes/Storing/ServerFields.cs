using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Content;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Kubernetes.Storing;

/// <summary>
/// Gives an object that has its defaults what the API server adds before validation. What the server would generate
/// gets a stand-in, which is the same in every run.
/// </summary>
/// <param name="kinds">What is known of kinds.</param>
/// <param name="now">When it is created.</param>
/// <param name="find">An object that exists by then, or nothing.</param>
internal sealed class ServerFields(KnownKinds kinds, DateTimeOffset now, Func<ObjectKey, JsonElement> find)
{
    public const string StandInUid = "00000000-0000-0000-0000-000000000000";

    /// <summary>Whether objects of a kind bear on what others get.</summary>
    public static bool Consults(Kind kind) => kind == Kind.ServiceAccount || kind == Kind.PriorityClass;

    /// <summary>An object that the cluster holds. One with a uid came from there, and lacks nothing.</summary>
    public JsonElement Stored(Kind kind, JsonElement content)
    {
        if (!content.Exists() || content.At("metadata").Text("uid") is not null)
            return content;
        var node = content.ToNode()!.AsObject();
        Prepare(kind, node, null, keepsStatus: true);
        return node.ToElement();
    }

    /// <summary>Edits an object that is being created, or that replaces a <see cref="Stored"/> one.</summary>
    public void AddTo(Kind kind, JsonObject node, JsonElement stored, Requester requester)
    {
        Prepare(kind, node, stored.ToNode() as JsonObject, keepsStatus: kind == Kind.Node);
        if (kind == Kind.SigningRequest && !stored.Exists() && node["spec"] is JsonObject spec)
            (spec["username"], spec["groups"]) = (requester.Name, requester.Groups.ToJsonArray());
        if (stored.Exists() && node["metadata"] is JsonObject metadata && CountsGenerations(kind))
        {
            var changes = !JsonNode.DeepEquals(Body(kind, node.ToElement()), Body(kind, stored));
            metadata["generation"] = (stored.At("metadata").At("generation").Whole() ?? 1) + (changes ? 1 : 0);
        }
    }

    /// <summary>What to change for a finding's field, which the server may have made from an annotation.</summary>
    public static FieldPath? SourceOf(FieldPath? field, JsonElement written)
    {
        for (var step = field; step is not null; step = step.Parent)
        {
            if (step is { Name: "appArmorProfile", Parent.Parent: { } container } && !step.In(written).Exists())
            {
                var name = SecurityProfiles.AppArmor + container.In(written).Text("name");
                return ContentAnnotations.Field[name] is var source && source.In(written).Exists() ? source : field;
            }
        }

        return field;
    }

    private static JsonObject Body(Kind kind, JsonElement content)
    {
        var body = content.ToNode()!.AsObject();
        body.Remove("metadata");
        body.Remove("status");
        Normalisation.Current(kind, body);
        return body;
    }

    private static bool CountsGenerations(Kind kind) =>
        BuiltInKinds.Describe(kind) is not { Versions.Count: > 0 } builtIn
        || builtIn.Group is "batch" or "policy" or "discovery.k8s.io" or "apiextensions.k8s.io"
        || builtIn.Group is "admissionregistration.k8s.io" or "flowcontrol.apiserver.k8s.io"
        || kind.IsWorkload
        || builtIn.Name is "PodTemplate" or "Ingress" or "IngressClass" or "NetworkPolicy" or "PriorityClass"
        || builtIn.Name is "ResourceSlice" or "DeviceClass" or "DeviceTaintRule";

    private static void AddOnce(JsonObject owner, string list, string item)
    {
        if ((owner[list] ??= new JsonArray()) is JsonArray items && !items.Any(each => each.Text() == item))
            items.Add((JsonNode)item);
    }

    private void Prepare(Kind kind, JsonObject node, JsonObject? stored, bool keepsStatus)
    {
        if (node["metadata"] is not JsonObject metadata)
            return;
        if (metadata["name"] is null && metadata["generateName"].Text() is { } prefix)
            metadata["name"] = prefix + "xxxxx";
        if (kinds.IsClusterScoped(kind) == true)
            metadata.Remove("namespace");
        metadata["uid"] ??= Defaults.Dig(stored, "metadata", "uid")?.DeepClone() ?? StandInUid;
        metadata["creationTimestamp"] ??=
            Defaults.Dig(stored, "metadata", "creationTimestamp")?.DeepClone() ?? Timestamp.Format(now);
        if (CountsGenerations(kind))
            metadata["generation"] = 1;

        SetStatus(kind, node, stored, keepsStatus);
        if (node["spec"] is JsonObject spec)
            PrepareSpec(kind, node, metadata, spec, stored);
    }

    /// <summary>Where the status is a subresource, writing the object does not set it.</summary>
    private void SetStatus(Kind kind, JsonObject node, JsonObject? stored, bool keepsStatus)
    {
        var apiVersion = node["apiVersion"].Text();
        var schema = BuiltInKinds.Describe(kind)?.SchemaOf(apiVersion)?.At("status");
        if (schema is null && kinds.CustomVersionOf(kind, apiVersion)?.HasStatus != true)
            return;
        if (stored?["status"] is { } kept)
            node["status"] = kept.DeepClone();
        else if (!keepsStatus && schema is { Name: not "" })
            RoundTrip.Apply((JsonObject)(node["status"] = new JsonObject()), schema);
        else if (!keepsStatus)
            node.Remove("status");
    }

    private void PrepareSpec(Kind kind, JsonObject node, JsonObject metadata, JsonObject spec, JsonObject? stored)
    {
        switch (kind.ToString())
        {
            case "pod":
                PreparePod(metadata, spec, stored?["spec"]);
                if (node["status"] is JsonObject status && status["phase"] is null)
                    SetPending(status, spec);
                break;
            case "job.batch":
                JobSelector.Add(spec, metadata);
                break;
            case "service":
                ServiceAddresses.Add(spec, stored?["spec"]);
                break;
            case "namespace":
                AddOnce(spec, "finalizers", "kubernetes");
                break;
            case "daemonset.apps" when (metadata["annotations"] ??= new JsonObject()) is JsonObject annotations:
                const string Generation = "deprecated.daemonset.template.generation";
                annotations[Generation] ??= Defaults.Dig(stored, "metadata", "annotations", Generation).Text() ?? "1";
                break;
            case "persistentvolumeclaim":
                DerivedValues.MirrorDataSource(spec);
                AddOnce(metadata, "finalizers", "kubernetes.io/pvc-protection");
                break;
            case "persistentvolume":
                AddOnce(metadata, "finalizers", "kubernetes.io/pv-protection");
                break;
        }
    }

    private void PreparePod(JsonObject metadata, JsonObject spec, JsonNode? stored)
    {
        var space = metadata["namespace"].Text() ?? ResourceId.None;
        var account = find(new(Kind.ServiceAccount, space, spec["serviceAccountName"].Text() ?? ""));
        const string Automount = "automountServiceAccountToken";
        var automount = spec[Automount]?.GetValueKind() ?? account.At(Automount).ValueKind;
        var volume = AdmissionAdditions.TokenVolumeOf(stored);
        if (stored is null ? automount != JsonValueKind.False : volume is not null)
            AdmissionAdditions.AddToken(spec, volume);
        AdmissionAdditions.AddTolerations(spec);

        var name = spec["priorityClassName"].Text();
        var priority = name is null ? default : find(new(Kind.PriorityClass, ResourceId.None, name));
        spec["priority"] ??=
            Defaults.Dig(stored, "priority")?.DeepClone()
            ?? name switch
            {
                "system-cluster-critical" => 2_000_000_000,
                "system-node-critical" => 2_000_001_000,
                _ => priority.At("value").Whole() ?? 0,
            };
        spec["preemptionPolicy"] ??= priority.Text("preemptionPolicy") ?? "PreemptLowerPriority";

        if (spec["affinity"] is not null || spec["topologySpreadConstraints"] is not null)
            LabelKeys.Add(spec, metadata["labels"]);
        if (metadata["annotations"] is JsonObject annotations)
            SecurityProfiles.Fold(spec, annotations.DeepClone().AsObject());
    }

    private void SetPending(JsonObject status, JsonObject spec)
    {
        (status["phase"], status["qosClass"]) = ("Pending", PodResources.ClassOf(spec));
        if (spec["schedulingGates"] is null)
            return;
        status["conditions"] = new JsonArray(
            new JsonObject
            {
                ["type"] = "PodScheduled",
                ["status"] = "False",
                ["lastProbeTime"] = null,
                ["lastTransitionTime"] = Timestamp.Format(now),
                ["reason"] = "SchedulingGated",
                ["message"] = "Scheduling is blocked due to non-empty scheduling gates",
            }
        );
    }
}
