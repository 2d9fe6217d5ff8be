using System.Text;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Manifests;

namespace PolicyGate.Fixtures;

/// <summary>Kubernetes objects for tests, written in YAML's short flow style.</summary>
internal static class Objects
{
    public const string WebImage = "registry.example/shop/web:1";

    public const string NoPrivileged =
        "{deny: [{forEach: containers, when: 'container.?securityContext.?privileged.orValue(false)', message: it is privileged}]}";

    public static readonly string[] WorkloadKinds =
    [
        "Pod",
        "Deployment",
        "ReplicaSet",
        "StatefulSet",
        "DaemonSet",
        "Job",
        "CronJob",
        "ReplicationController",
    ];

    public static JsonNode? YamlValue(string text) =>
        ManifestReader
            .Documents("test", Encoding.UTF8.GetBytes("value: " + text))
            .Single()
            .Root.ToJson()!["value"]
            ?.DeepClone();

    public static JsonObject Yaml(string text) =>
        ManifestReader.Documents("test", Encoding.UTF8.GetBytes(text)).Single().Root.ToJson()!.AsObject();

    public static JsonObject Deployment(int replicas = 1, string image = WebImage, string name = "web") =>
        Workload("Deployment", image, name).With("spec.replicas", replicas);

    public static JsonObject Pod(string image = WebImage, string name = "web") => Workload("Pod", image, name);

    public static JsonObject Workload(string kind, string image = WebImage, string name = "web") =>
        Wrap(kind, name, Yaml("{containers: [{name: app}]}").With("containers.0.image", image));

    /// <summary>A valid object of the kind that runs this pod spec.</summary>
    public static JsonObject Wrap(string kind, string name, JsonObject podSpec)
    {
        var template = new JsonObject
        {
            ["metadata"] = new JsonObject { ["labels"] = new JsonObject { ["app"] = name } },
            ["spec"] = podSpec.DeepClone(),
        };
        if (kind is "Job" or "CronJob")
            template = template.With("spec.restartPolicy", "Never");
        var selector = new JsonObject { ["matchLabels"] = new JsonObject { ["app"] = name } };
        var (apiVersion, spec) = kind switch
        {
            "Pod" => ("v1", podSpec.DeepClone()),
            "ReplicationController" => ("v1", new JsonObject { ["template"] = template }),
            "Job" => ("batch/v1", new JsonObject { ["template"] = template }),
            "CronJob" => ("batch/v1", Yaml("{schedule: '0 0 1 1 *'}").With("jobTemplate.spec.template", template)),
            "StatefulSet" => (
                "apps/v1",
                new JsonObject
                {
                    ["serviceName"] = name,
                    ["selector"] = selector,
                    ["template"] = template,
                }
            ),
            _ => ("apps/v1", new JsonObject { ["selector"] = selector, ["template"] = template }),
        };
        return new()
        {
            ["apiVersion"] = apiVersion,
            ["kind"] = kind,
            ["metadata"] = new JsonObject { ["name"] = name },
            ["spec"] = spec,
        };
    }

    public static JsonObject Privileged(string kind = "Deployment", string name = "web") =>
        Wrap(kind, name, Yaml("{containers: [{name: app, image: 'agent:1', securityContext: {privileged: true}}]}"));

    public static JsonObject Autoscaler(int max, string target = "web") =>
        Yaml(
            $$$"""
            {apiVersion: autoscaling/v1, kind: HorizontalPodAutoscaler, metadata: {name: scaler},
             spec: {maxReplicas: {{{max}}}, scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: {{{target}}} } } }
            """
        );

    /// <summary>
    /// A copy with the value at a dotted path, or without it if null. A | in the path stands for a dot in a name.
    /// </summary>
    public static JsonObject With(this JsonObject original, string path, JsonNode? value)
    {
        var copy = original.DeepClone().AsObject();
        var steps = path.Split('.').Select(step => step.Replace('|', '.')).ToList();
        var owner = steps
            .SkipLast(1)
            .Aggregate(
                (JsonNode)copy,
                (node, step) => node is JsonArray list ? list[Index(step)]! : node[step] ??= new JsonObject()
            );
        if (owner is not JsonArray items)
        {
            if (value is null)
                owner.AsObject().Remove(steps[^1]);
            else
                owner[steps[^1]] = value.DeepClone();
        }
        else if (Index(steps[^1]) == items.Count)
        {
            items.Add(value?.DeepClone());
        }
        else
        {
            items[Index(steps[^1])] = value?.DeepClone();
        }

        return copy;
    }

    public static JsonObject WithYaml(this JsonObject original, string path, string yaml) =>
        original.With(path, YamlValue(yaml));

    /// <summary>The object as admission would see it.</summary>
    public static JsonElement Admitted(this JsonObject json) =>
        ManifestReader.Read("test.json", json.ToUtf8()).Single().Admitted;

    public static Digest ContentDigest(this JsonObject json) =>
        new Workload(Kind.Of(json.ToElement()), json.ToElement()).ContentDigest;

    private static int Index(string step) => int.Parse(step, System.Globalization.CultureInfo.InvariantCulture);
}
