using System.Text.RegularExpressions;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Kubernetes.Content;

/// <summary>
/// What the default admission plugins add to a Pod. Only their exact additions are left out of its content,
/// so that nothing else can pass under the same name.
/// </summary>
internal static partial class AdmissionAdditions
{
    private const string TokenFolder = "/var/run/secrets/kubernetes.io/serviceaccount";

    private static readonly JsonElement ProjectedToken = JsonElement.Parse(
        """
        {"defaultMode": 420, "sources": [
          {"serviceAccountToken": {"expirationSeconds": 3607, "path": "token"}},
          {"configMap": {"name": "kube-root-ca.crt", "items": [{"key": "ca.crt", "path": "ca.crt"}]}},
          {"downwardAPI": {"items": [{"path": "namespace", "fieldRef": {"apiVersion": "v1", "fieldPath": "metadata.namespace"}}]}}]}
        """
    );

    public static void Strip(JsonObject spec)
    {
        // The Priority plugin derives both from priorityClassName, and refuses any other value.
        spec.Remove("priority");
        spec.Remove("preemptionPolicy");
        Defaults.RemoveItems(spec, "tolerations", IsDefaultToleration);

        if (spec["automountServiceAccountToken"]?.GetValueKind() == JsonValueKind.False)
            return;
        var account = spec["serviceAccountName"].Text() ?? "default";
        if (Defaults.Objects(spec["volumes"]).LastOrDefault(volume => IsTokenVolume(volume, account)) is not { } token)
            return;

        var mount = new JsonObject
        {
            ["name"] = token["name"].Text(),
            ["mountPath"] = TokenFolder,
            ["readOnly"] = true,
        };
        Defaults.RemoveItems(spec, "volumes", volume => volume == token);
        foreach (var container in PodDefaults.Containers(spec))
            Defaults.RemoveItems(container, "volumeMounts", candidate => JsonNode.DeepEquals(candidate, mount));
    }

    private static bool IsDefaultToleration(JsonObject toleration) =>
        toleration["key"].Text() is ("node.kubernetes.io/not-ready" or "node.kubernetes.io/unreachable") and var key
        && JsonNode.DeepEquals(
            toleration,
            new JsonObject
            {
                ["key"] = key,
                ["operator"] = "Exists",
                ["effect"] = "NoExecute",
                ["tolerationSeconds"] = 300,
            }
        );

    private static bool IsTokenVolume(JsonObject volume, string account)
    {
        if (
            volume.Count != 2
            || volume["name"].Text() is not { } name
            || Generated().Match(name) is not { Success: true } match
        )
        {
            return false;
        }

        if (match.Groups[1].Value == "kube-api-access")
            return JsonNode.DeepEquals(volume["projected"], ProjectedToken.ToNode());

        // Before Kubernetes 1.21 the token came from the account's Secret.
        var secret = $"{account}-token{name[^6..]}";
        return name == secret.Replace('.', '-')
            && (
                JsonNode.DeepEquals(volume["secret"], new JsonObject { ["secretName"] = secret })
                || JsonNode.DeepEquals(
                    volume["secret"],
                    new JsonObject { ["secretName"] = secret, ["defaultMode"] = 420 }
                )
            );
    }

    [GeneratedRegex(@"^(.+)-[a-z0-9]{5}\z")]
    private static partial Regex Generated();
}
