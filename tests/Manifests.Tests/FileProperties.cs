using System.Text;
using CsCheck;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Manifests.Tests;

public class FileProperties
{
    private static readonly string[] Pieces =
    [
        "on",
        "y",
        "007",
        "1e3",
        "null",
        "~",
        "<<",
        "---",
        "...",
        "\n",
        "\r",
        " ",
        "  ",
        "\t",
        ": ",
        ":",
        "#",
        "- ",
        "'",
        "\"",
        "\\",
        "&a ",
        "*a",
        "!",
        "!!int ",
        "|",
        ">",
        "[",
        "]",
        "{",
        "}",
        ",",
        "? ",
        "%",
        "a",
        "é",
        "😀",
        "\u0085",
        "\u2028",
        "\ufeff",
        "\u001b",
        "\u007f",
        "\\ud800",
        "\\UFFFFFFFF",
        "1e999",
        "items: ",
    ];

    private static readonly Gen<string> Texts = Seeded.Any(Pieces).Array[0, 5].Select(parts => string.Concat(parts));

    [Fact]
    public void Written_yaml_reads_back_the_same() =>
        Gen.Select(Texts, Texts)
            .Holds(
                5000,
                pair =>
                {
                    var document = new JsonObject
                    {
                        ["outer"] = new JsonObject { [pair.Item1] = pair.Item2 },
                        ["list"] = new JsonArray(pair.Item2, 1.5, true),
                    };
                    Assert.Equal(document.ToText(), Yaml(YamlWriter.Write(document)).ToText());
                }
            );

    [Fact]
    public void A_damaged_file_is_read_or_refused_and_never_crashes()
    {
        var world = new World();
        world.Revoke(world.Grant("user:bob", "{images: [nginx], net: [10.0.0.0/8]}"));
        world.Grant(bind: "{images: [nginx], maxReplicas: 1}");
        string[] samples =
        [
            world.ToYaml(),
            YamlWriter.Write(Workload("CronJob").Admitted().ToNode()!, Autoscaler(2)),
            Pod().ToText(indented: true),
        ];
        var policy = new PolicySet([new("f", PolicyFile.Read(ManifestReader.Read("f", samples[0])))]);
        var refused = 0;
        Gen.Select(Seeded.Any(samples), Gen.Select(Gen.Int[0, 9999], Gen.Int[0, 12], Texts).Array[1, 3])
            .Holds(
                4000,
                sample =>
                {
                    var text = sample.Item2.Aggregate(
                        sample.Item1,
                        (held, edit) =>
                            held.Remove(
                                    edit.Item1 % held.Length,
                                    Math.Min(edit.Item2, held.Length - edit.Item1 % held.Length)
                                )
                                .Insert(edit.Item1 % held.Length, edit.Item3)
                    );
                    try
                    {
                        var manifests = ManifestReader.Read("f", Encoding.UTF8.GetBytes(text)).ToList();
                        new ManifestCheck(policy, new("alice", []), "shop", world.Now).Run(manifests, []);
                        _ = new PolicySet([new("f", PolicyFile.Read(manifests))]);
                    }
                    catch (InputException error)
                    {
                        refused++;
                        Assert.StartsWith("f:", error.Message);
                    }
                }
            );
        Assert.InRange(refused, 500, 3900);
    }

    [Fact]
    public void A_value_of_the_wrong_type_anywhere_in_a_review_is_decided_without_a_fault()
    {
        var world = new World();
        world.Grant(bind: "{images: [nginx], maxReplicas: 1, context: {label:a: b}}");
        var snapshot = world.Snapshot;
        var rich = Yaml(
            "{hostNetwork: true, containers: [{name: a, image: nginx, ports: [{containerPort: 1}], resources: {limits: {cpu: 1}}}], volumes: [{name: v}]}"
        );
        var objects = WorkloadKinds
            .Select(kind => Wrap(kind, "web", rich))
            .Append(Autoscaler(1))
            .Select(each => each.Admitted().ToNode()!.AsObject());
        foreach (var (old, path) in objects.SelectMany(each => Paths(each, "").Select(path => (each, path))))
        {
            foreach (var wrong in new[] { "[]", "[[]]", "{}", "text", "1.5", "true", "null" })
            {
                var request = new Request
                {
                    Operation = Operation.Update,
                    Kind = Kind.Of(old.ToElement()),
                    Namespace = "shop",
                    Name = "web",
                    Requester = new("alice", []),
                    Object = old.WithYaml(path, wrong).ToElement(),
                    OldObject = old.ToElement(),
                };
                var decision = Gate.Decide(snapshot, request, world.Now, KnownObjects.None);
                Assert.True(
                    !decision.Allowed || decision.Actions.IsEmpty || request.Kind == Kind.Autoscaler,
                    $"{request.Kind} with {path}: {wrong}"
                );
            }
        }
    }

    private static IEnumerable<string> Paths(JsonNode? node, string prefix) =>
        (
            node switch
            {
                JsonObject map => map.Select(entry => (Step: entry.Key, entry.Value)),
                JsonArray list => list.Select((item, index) => (Step: $"{index}", Value: item)),
                _ => [],
            }
        ).SelectMany(child => Paths(child.Value, $"{prefix}{child.Step}.").Prepend(prefix + child.Step));
}
