using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.ImageNames;

namespace PolicyGate.Kubernetes.Content;

/// <summary>The defaults of core/v1's pod types.</summary>
internal static class PodDefaults
{
    public static readonly ImmutableArray<string> ContainerLists =
    [
        "initContainers",
        "containers",
        "ephemeralContainers",
    ];

    private const int FileMode = 420;

    public static Defaults ClaimSpec => new Defaults().Field("volumeMode", "Filesystem").Struct("resources");

    public static Defaults Template =>
        new Defaults()
            .Struct("metadata")
            .Child("spec", Spec.Implied("enableServiceLinks", true).BeforeStrip(StripDerived));

    public static Defaults Pod =>
        new Defaults().Child(
            "spec",
            Spec.Field("enableServiceLinks", true)
                .Field("serviceAccountName", spec => spec["serviceAccount"] is null ? "default" : null)
                .AfterFill(FillDerived)
                .BeforeStrip(AdmissionAdditions.Strip)
                .BeforeStrip(StripDerived)
        );

    private static Defaults Spec =>
        new Defaults()
            .Field("dnsPolicy", "ClusterFirst")
            .Field("restartPolicy", "Always")
            .Field("schedulerName", "default-scheduler")
            .Field("terminationGracePeriodSeconds", 30)
            .Struct("securityContext")
            .Child("containers", Container)
            .Child("initContainers", Container)
            .Child("ephemeralContainers", Container)
            .Child("volumes", Volume)
            .AfterFill(spec => MirrorAccount(spec, keepAlias: true))
            .BeforeStrip(spec => MirrorAccount(spec, keepAlias: false));

    private static Defaults Container =>
        new Defaults()
            .Field("imagePullPolicy", container => PullPolicy(container["image"]))
            .Field("terminationMessagePath", "/dev/termination-log")
            .Field("terminationMessagePolicy", "File")
            .Struct("resources")
            .Child("ports", new Defaults().Field("protocol", "TCP"))
            .Child(
                "env",
                new Defaults().Child(
                    "valueFrom",
                    FieldSource.Child("fileKeyRef", new Defaults().Field("optional", false))
                )
            )
            .Child("livenessProbe", Probe)
            .Child("readinessProbe", Probe)
            .Child("startupProbe", Probe)
            .Child("lifecycle", new Defaults().Child("postStart", Handler).Child("preStop", Handler))
            .BeforeStrip(container =>
                Defaults.RemoveItems(
                    container,
                    "resizePolicy",
                    policy => policy["restartPolicy"].Text() == "NotRequired"
                )
            );

    private static Defaults Handler =>
        new Defaults().Child("httpGet", new Defaults().Field("path", "/").Field("scheme", "HTTP"));

    private static Defaults Probe =>
        Handler
            .Field("timeoutSeconds", 1)
            .Field("periodSeconds", 10)
            .Field("successThreshold", 1)
            .Field("failureThreshold", 3);

    private static Defaults FieldSource =>
        new Defaults()
            .Child("fieldRef", new Defaults().Field("apiVersion", "v1"))
            .Child("resourceFieldRef", new Defaults().Field("divisor", "0"));

    private static Defaults Files => new Defaults().Field("defaultMode", FileMode);

    private static Defaults Volume =>
        new Defaults()
            .Field(
                "emptyDir",
                volume => volume.All(entry => entry.Key is "name" or "emptyDir") ? new JsonObject() : null
            )
            .Child("configMap", Files)
            .Child("secret", Files)
            .Child("downwardAPI", Files.Child("items", FieldSource))
            .Child(
                "projected",
                Files.Child(
                    "sources",
                    new Defaults()
                        .Child("serviceAccountToken", new Defaults().Field("expirationSeconds", 3600))
                        .Child("downwardAPI", new Defaults().Child("items", FieldSource))
                )
            )
            .Child("hostPath", new Defaults().Field("type", ""))
            .Child("image", new Defaults().Field("pullPolicy", image => PullPolicy(image["reference"])))
            .Child(
                "ephemeral",
                new Defaults().Child("volumeClaimTemplate", new Defaults().Struct("metadata").Child("spec", ClaimSpec))
            )
            .Child("iscsi", new Defaults().Field("iscsiInterface", "default").Field("lun", 0))
            .Child(
                "rbd",
                new Defaults().Field("pool", "rbd").Field("user", "admin").Field("keyring", "/etc/ceph/keyring")
            )
            .Child("scaleIO", new Defaults().Field("storageMode", "ThinProvisioned").Field("fsType", "xfs"))
            .Child(
                "azureDisk",
                new Defaults()
                    .Field("cachingMode", "ReadWrite")
                    .Field("kind", "Shared")
                    .Field("fsType", "ext4")
                    .Field("readOnly", false)
            );

    public static IEnumerable<JsonObject> Containers(JsonObject spec) =>
        ContainerLists.SelectMany(list => Defaults.Objects(spec[list]));

    public static void FillHostPorts(JsonObject spec)
    {
        foreach (var port in HostPorts(spec))
            port["hostPort"] ??= port["containerPort"]?.DeepClone();
    }

    private static JsonNode PullPolicy(JsonNode? image) =>
        ImageReference.Parse(image.Text() ?? "") is { Tag: "latest" } or { Tag: null, Digest: null }
            ? "Always"
            : "IfNotPresent";

    /// <summary><c>serviceAccount</c> is the old name of <c>serviceAccountName</c>, which wins.</summary>
    private static void MirrorAccount(JsonObject spec, bool keepAlias)
    {
        if ((spec["serviceAccountName"] ?? spec["serviceAccount"]) is not { } account)
            return;
        spec["serviceAccountName"] = account.DeepClone();
        spec.Remove("serviceAccount");
        if (keepAlias)
            spec["serviceAccount"] = account.DeepClone();
    }

    /// <summary>A Pod's requests default to its limits, and on the host's network its host ports to its own.</summary>
    private static void FillDerived(JsonObject spec)
    {
        foreach (var (resources, name, limit) in Limits(spec))
        {
            if ((resources["requests"] ??= new JsonObject()) is JsonObject requests)
                requests[name] ??= limit?.DeepClone();
        }

        FillHostPorts(spec);
    }

    private static void StripDerived(JsonObject spec)
    {
        foreach (var (resources, name, limit) in Limits(spec))
        {
            if (resources["requests"] is not JsonObject requests || !JsonNode.DeepEquals(requests[name], limit))
                continue;
            requests.Remove(name);
            if (requests.Count == 0)
                resources.Remove("requests");
        }

        foreach (
            var port in HostPorts(spec).Where(port => JsonNode.DeepEquals(port["hostPort"], port["containerPort"]))
        )
        {
            port.Remove("hostPort");
        }
    }

    private static IEnumerable<(JsonObject Resources, string Name, JsonNode? Limit)> Limits(JsonObject spec) =>
        from container in Containers(spec)
        from resources in Defaults.Objects(container["resources"])
        from limits in Defaults.Objects(resources["limits"])
        from limit in limits
        select (resources, limit.Key, limit.Value);

    private static IEnumerable<JsonObject> HostPorts(JsonObject spec) =>
        spec["hostNetwork"]?.GetValueKind() == JsonValueKind.True
            ? Containers(spec).SelectMany(container => Defaults.Objects(container["ports"]))
            : [];
}
