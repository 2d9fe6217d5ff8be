namespace PolicyGate.Kubernetes.Content;

/// <summary>The defaults of pod types that version 1 of the content digest strips. Add none here.</summary>
internal static class ReleasedPods
{
    private const int FileMode = 420;

    public static ReleasedType ClaimSpec => new ReleasedType().Field("volumeMode", "Filesystem").Struct("resources");

    public static ReleasedType Template =>
        new ReleasedType()
            .Struct("metadata")
            .Child("spec", Spec.Field("enableServiceLinks", true).BeforeStrip(PodDefaults.StripDerived));

    public static ReleasedType Pod =>
        new ReleasedType().Child(
            "spec",
            Spec.Field("enableServiceLinks", true)
                .Field("serviceAccountName", spec => spec["serviceAccount"] is null ? "default" : null)
                .BeforeStrip(AdmissionAdditions.Strip)
                .BeforeStrip(PodDefaults.StripDerived)
        );

    private static ReleasedType Spec =>
        new ReleasedType()
            .Field("dnsPolicy", "ClusterFirst")
            .Field("restartPolicy", "Always")
            .Field("schedulerName", "default-scheduler")
            .Field("terminationGracePeriodSeconds", 30)
            .Struct("securityContext")
            .Child("containers", Container)
            .Child("initContainers", Container)
            .Child("ephemeralContainers", Container)
            .Child("volumes", Volume)
            .BeforeStrip(spec => PodDefaults.MirrorAccount(spec, keepAlias: false));

    private static ReleasedType Container =>
        new ReleasedType()
            .Field("imagePullPolicy", container => PodDefaults.PullPolicy(container["image"]))
            .Field("terminationMessagePath", "/dev/termination-log")
            .Field("terminationMessagePolicy", "File")
            .Struct("resources")
            .Child("ports", new ReleasedType().Field("protocol", "TCP"))
            .Child(
                "env",
                new ReleasedType().Child(
                    "valueFrom",
                    FieldSource.Child("fileKeyRef", new ReleasedType().Field("optional", false))
                )
            )
            .Child("livenessProbe", Probe)
            .Child("readinessProbe", Probe)
            .Child("startupProbe", Probe)
            .Child("lifecycle", new ReleasedType().Child("postStart", Handler).Child("preStop", Handler))
            .BeforeStrip(PodDefaults.StripResizePolicy);

    private static ReleasedType Handler =>
        new ReleasedType().Child("httpGet", new ReleasedType().Field("path", "/").Field("scheme", "HTTP"));

    private static ReleasedType Probe =>
        Handler
            .Field("timeoutSeconds", 1)
            .Field("periodSeconds", 10)
            .Field("successThreshold", 1)
            .Field("failureThreshold", 3);

    private static ReleasedType FieldSource =>
        new ReleasedType()
            .Child("fieldRef", new ReleasedType().Field("apiVersion", "v1"))
            .Child("resourceFieldRef", new ReleasedType().Field("divisor", "0"));

    private static ReleasedType Files => new ReleasedType().Field("defaultMode", FileMode);

    private static ReleasedType Volume =>
        new ReleasedType()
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
                    new ReleasedType()
                        .Child("serviceAccountToken", new ReleasedType().Field("expirationSeconds", 3600))
                        .Child("downwardAPI", new ReleasedType().Child("items", FieldSource))
                )
            )
            .Child("hostPath", new ReleasedType().Field("type", ""))
            .Child("image", new ReleasedType().Field("pullPolicy", image => PodDefaults.PullPolicy(image["reference"])))
            .Child(
                "ephemeral",
                new ReleasedType().Child(
                    "volumeClaimTemplate",
                    new ReleasedType().Struct("metadata").Child("spec", ClaimSpec)
                )
            )
            .Child("iscsi", new ReleasedType().Field("iscsiInterface", "default").Field("lun", 0))
            .Child(
                "rbd",
                new ReleasedType().Field("pool", "rbd").Field("user", "admin").Field("keyring", "/etc/ceph/keyring")
            )
            .Child("scaleIO", new ReleasedType().Field("storageMode", "ThinProvisioned").Field("fsType", "xfs"))
            .Child(
                "azureDisk",
                new ReleasedType()
                    .Field("cachingMode", "ReadWrite")
                    .Field("kind", "Shared")
                    .Field("fsType", "ext4")
                    .Field("readOnly", false)
            );
}
