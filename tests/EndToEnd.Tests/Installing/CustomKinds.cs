using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.EndToEnd.Tests.Installing;

internal static class CustomKinds
{
    /// <summary>A stand-in for another project's CRD, which takes any content.</summary>
    public static JsonObject Definition(string apiVersion, string kind, string plural) =>
        Yaml(
                """
                apiVersion: apiextensions.k8s.io/v1
                kind: CustomResourceDefinition
                spec:
                  scope: Namespaced
                  versions:
                    - served: true
                      storage: true
                      schema: {openAPIV3Schema: {type: object, x-kubernetes-preserve-unknown-fields: true}}
                """
            )
            .With("metadata.name", $"{plural}.{Kind.GroupOf(apiVersion)}")
            .With("spec.group", Kind.GroupOf(apiVersion))
            .With("spec.names.kind", kind)
            .With("spec.names.plural", plural)
            .With("spec.versions.0.name", apiVersion.Split('/')[1]);
}
