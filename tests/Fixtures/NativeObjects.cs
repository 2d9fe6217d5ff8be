using static PolicyGate.Fixtures.Objects;

namespace PolicyGate.Fixtures;

/// <summary>A ValidatingAdmissionPolicy for Deployments, its binding, and parameters for it.</summary>
internal static class NativeObjects
{
    public const string Everything = "[{apiGroups: ['*'], apiVersions: ['*'], operations: ['*'], resources: ['*']}]";

    public static JsonObject NativePolicyOf(string expression = "object.spec.replicas <= 3") =>
        Yaml(
                """
                apiVersion: admissionregistration.k8s.io/v1
                kind: ValidatingAdmissionPolicy
                metadata: {name: small}
                spec:
                  matchConstraints:
                    resourceRules: [{apiGroups: [apps], apiVersions: [v1], operations: [CREATE, UPDATE], resources: [deployments]}]
                  validations: [{}]
                """
            )
            .With("spec.validations.0.expression", expression);

    public static JsonObject LimitPolicy(string paramKind = "{apiVersion: v1, kind: ConfigMap}") =>
        NativePolicyOf("object.spec.replicas <= int(params.data.most)").WithYaml("spec.paramKind", paramKind);

    /// <summary>A missing parameter denies, unless the paramRef says otherwise.</summary>
    public static JsonObject Binding(string actions = "[Deny]", string paramRef = "null")
    {
        var binding = Yaml(
            $$"""
            apiVersion: admissionregistration.k8s.io/v1
            kind: ValidatingAdmissionPolicyBinding
            metadata: {name: everywhere}
            spec: {policyName: small, validationActions: {{actions}}, paramRef: {{paramRef}} }
            """
        );
        (binding["spec"]!["paramRef"] as JsonObject)?.TryAdd("parameterNotFoundAction", "Deny");
        return binding;
    }

    public static JsonObject Limit(string name, string? space, int most) =>
        Yaml(
                $"{{apiVersion: v1, kind: ConfigMap, metadata: {{name: {name}, labels: {{use: limit}}}}, data: {{most: '{most}'}}}}"
            )
            .With("metadata.namespace", space);
}
