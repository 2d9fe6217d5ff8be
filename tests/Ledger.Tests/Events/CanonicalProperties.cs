using CsCheck;
using PolicyGate.Engine.Decisions;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Ledger.Events;
using static PolicyGate.Ledger.Tests.Harness.Samples;

namespace PolicyGate.Ledger.Tests.Events;

public class CanonicalProperties
{
    private static readonly Gen<string> AnyText = Gen.OneOf(
            Gen.Char[' ', '~'].Select(c => c.ToString()),
            Gen.Char['\0', '\uffff'].Select(c => c.ToString()),
            Seeded.Any("\"", "\\", "\n", "\0", "\u007f", "\u2028", "😀", "\ud800", ",\"eventHash\":\"")
        )
        .Array[0, 8]
        .Select(parts => string.Concat(parts));

    [Fact]
    public void A_receipt_is_what_the_engines_canonical_json_would_write()
    {
        var world = new World();
        world.Grant(bind: "{purpose: 'é \"why\"', maxReplicas: 3}");
        var (snapshot, granted) = (world.Snapshot, world.Create());
        Gen.Select(AnyText.Array[6], Gen.OneOf(Gen.Long, Gen.Long[-9, 9]), Gen.Int[0, 2], Gen.Int[0, 2])
            .Holds(
                2000,
                sample =>
                {
                    var (texts, replicas, actions, waivers) = sample;
                    var content = Deployment(image: Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(texts[0])))
                        .With("spec.replicas", replicas);
                    var request = new Request
                    {
                        Operation = Operation.Create,
                        Kind = Kind.Deployment,
                        Namespace = "shop",
                        Name = texts[1],
                        SubResource = waivers == 1 ? texts[2] : "",
                        Requester = new(texts[3], []),
                        Object = content.ToElement(),
                    };
                    var decision = new Decision(request.ResourceIn("eu"), Basis.Gated)
                    {
                        Actions = [.. Enumerable.Repeat(granted.Actions[0], actions)],
                        Chains = [.. Enumerable.Repeat(granted.Chains[0], actions)],
                        Waivers = [.. Enumerable.Repeat(granted.Chains[0], waivers)],
                        Findings =
                        [
                            new(texts[4], "m")
                            {
                                Rule = texts[5],
                                Field = FieldPath.Of(texts[2]),
                                Severity = (Severity)actions,
                            },
                        ],
                    };

                    var entry = Receipt.Of(snapshot, PolicyDigest, request, decision, Start).Sealed();
                    Assert.Equal(CanonicalJson.Of(entry.Json), entry.Utf8);
                    Assert.Equal(JsonObject.Create(entry.Json)!.Rehashed()["eventHash"].Text(), entry.Hash);
                    Assert.Null(EventHash.Problem(entry, entry.Chain!));
                }
            );
    }

    [Fact]
    public void The_quick_test_for_canonical_json_never_passes_what_is_not()
    {
        var scalar = Seeded.Any(
            "0",
            "12",
            "-0",
            "1.0",
            "1e2",
            "12345678901234567890",
            "true",
            "null",
            "\"é\"",
            "\"\\u0041\"",
            " 1",
            "[ ]",
            "{ }"
        );
        var name = Seeded.Any("a", "b", "c", "", "😀", "\uffff", "\\u0061");
        var value = Gen.Recursive<string>(
            (depth, inner) =>
                depth > 2
                    ? scalar
                    : Gen.OneOf(
                        scalar,
                        inner.Array[0, 2].Select(items => $"[{string.Join(',', items)}]"),
                        Gen.Select(name, inner, (key, item) => $"\"{key}\":{item}")
                            .Array[0, 3]
                            .Select(members => $"{{{string.Join(',', members)}}}")
                    )
        );
        var passed = 0;
        value.Holds(
            20_000,
            text =>
            {
                var json = JsonElement.Parse($"[{text}]");
                if (!PlainJson.IsCanonical(json))
                    return;
                passed++;
                Assert.Equal(
                    (null, $"[{text}]"),
                    (StrictJson.Ambiguity(json), Encoding.UTF8.GetString(CanonicalJson.Of(json)))
                );
            }
        );
        Assert.InRange(passed, 1000, 19_000);
    }
}
