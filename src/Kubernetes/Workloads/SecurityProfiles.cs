using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Content;

namespace PolicyGate.Kubernetes.Workloads;

/// <summary>
/// A Pod can name its AppArmor and seccomp profiles in annotations and in fields. Some versions of the API server copy
/// one to the other, and the Pod's content must be the same whether or not that has happened.
/// </summary>
internal static class SecurityProfiles
{
    public const string AppArmor = "container.apparmor.security.beta.kubernetes.io/";
    public const string Seccomp = "container.seccomp.security.alpha.kubernetes.io/";
    public const string PodSeccomp = "seccomp.security.alpha.kubernetes.io/pod";
    public const string Unconfined = "unconfined";

    private const string Local = "localhost/";

    /// <summary>
    /// Moves AppArmor's annotations into fields, and removes every annotation that only repeats a field.
    /// </summary>
    public static void Fold(JsonObject spec, JsonObject annotations)
    {
        void RemoveIfRepeats(string name, JsonNode? profile)
        {
            if (profile is not null && JsonNode.DeepEquals(ProfileOf(annotations[name].Text()), profile))
                annotations.Remove(name);
        }

        // A seccomp annotation does nothing from Kubernetes 1.27, so it never stands for the field.
        RemoveIfRepeats(PodSeccomp, Defaults.Dig(spec, "securityContext", "seccompProfile"));
        var ofPod = Defaults.Dig(spec, "securityContext", "appArmorProfile");
        foreach (var container in PodDefaults.Containers(spec))
        {
            var name = container["name"].Text();
            RemoveIfRepeats(Seccomp + name, Defaults.Dig(container, "securityContext", "seccompProfile"));
            if (
                ProfileOf(annotations[AppArmor + name].Text()) is { } annotated
                && !JsonNode.DeepEquals(annotated, ofPod)
                && (container["securityContext"] ??= new JsonObject()) is JsonObject context
            )
            {
                context["appArmorProfile"] ??= annotated;
            }

            RemoveIfRepeats(AppArmor + name, Defaults.Dig(container, "securityContext", "appArmorProfile") ?? ofPod);
        }
    }

    private static JsonObject? ProfileOf(string? annotation) =>
        annotation switch
        {
            "runtime/default" => new() { ["type"] = "RuntimeDefault" },
            Unconfined => new() { ["type"] = "Unconfined" },
            not null when annotation.StartsWith(Local, StringComparison.Ordinal) => new()
            {
                ["type"] = "Localhost",
                ["localhostProfile"] = annotation[Local.Length..],
            },
            _ => null,
        };
}
