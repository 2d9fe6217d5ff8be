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
    private const string TokenVolume = "kube-api-access";

    private static readonly string[] NodeTaints = ["node.kubernetes.io/not-ready", "node.kubernetes.io/unreachable"];

    private static readonly JsonElement ProjectedToken = JsonElement.Parse(
        """
        {"defaultMode": 420, "sources": [
          {"serviceAccountToken": {"expirationSeconds": 3607, "path": "token"}},
          {"configMap": {"name": "kube-root-ca.crt", "items": [{"key": "ca.crt", "path": "ca.crt"}]}},
          {"downwardAPI": {"items": [{"path": "namespace", "fieldRef": {"apiVersion": "v1", "fieldPath": "metadata.namespace"}}]}}]}
        """
    );

    public static void AddTolerations(JsonObject spec)
    {
        if ((spec["tolerations"] ??= new JsonArray()) is not JsonArray tolerations)
            return;
        foreach (var taint in NodeTaints)
        {
            var isTolerated = Defaults
                .Objects(tolerations)
                .Any(own => (own["key"].Text() ?? taint) == taint && own["effect"].Text() is null or "NoExecute");
            if (!isTolerated)
                tolerations.Add((JsonNode)Toleration(taint));
        }
    }

    /// <summary>The name of the volume that holds its account's token, if it has one.</summary>
    public static string? TokenVolumeOf(JsonNode? spec) =>
        Defaults
            .Objects(Defaults.Dig(spec, "volumes"))
            .Select(volume => volume["name"].Text())
            .FirstOrDefault(name => name?.StartsWith(TokenVolume + "-", StringComparison.Ordinal) == true);

    /// <summary>Mounts the token in each container that has nothing in its place.</summary>
    /// <param name="spec">A Pod's.</param>
    /// <param name="name">The volume's name, if one has been generated already.</param>
    public static void AddToken(JsonObject spec, string? name)
    {
        var own = TokenVolumeOf(spec);
        name = own ?? name ?? $"{TokenVolume}-xxxxx";
        var isUsed = false;
        foreach (var container in Defaults.Objects(spec["initContainers"]).Concat(Defaults.Objects(spec["containers"])))
        {
            if (
                (container["volumeMounts"] ??= new JsonArray()) is JsonArray mounts
                && !Defaults.Objects(mounts).Any(mount => mount["mountPath"].Text() == TokenFolder)
            )
            {
                mounts.Add((JsonNode)Mount(name));
                isUsed = true;
            }
        }

        if (isUsed && own is null && (spec["volumes"] ??= new JsonArray()) is JsonArray volumes)
            volumes.Add((JsonNode)new JsonObject { ["name"] = name, ["projected"] = ProjectedToken.ToNode() });
    }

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

        var mount = Mount(token["name"].Text());
        Defaults.RemoveItems(spec, "volumes", volume => volume == token);
        foreach (var container in PodDefaults.Containers(spec))
            Defaults.RemoveItems(container, "volumeMounts", candidate => JsonNode.DeepEquals(candidate, mount));
    }

    private static JsonObject Mount(string? volume) =>
        new()
        {
            ["name"] = volume,
            ["readOnly"] = true,
            ["mountPath"] = TokenFolder,
        };

    private static JsonObject Toleration(string taint) =>
        new()
        {
            ["key"] = taint,
            ["operator"] = "Exists",
            ["effect"] = "NoExecute",
            ["tolerationSeconds"] = 300,
        };

    private static bool IsDefaultToleration(JsonObject toleration) =>
        toleration["key"].Text() is { } key
        && NodeTaints.Contains(key)
        && JsonNode.DeepEquals(toleration, Toleration(key));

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

        if (match.Groups[1].Value == TokenVolume)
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
