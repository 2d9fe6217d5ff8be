using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Tests.Harness;

namespace PolicyGate.Ledger.Tests.Events;

public class ChangesTests
{
    private const string Container = "spec.template.spec.containers.0";

    private readonly World _world = new();

    public ChangesTests() => _world.Grant();

    [Fact]
    public void An_update_lists_its_paths_with_values_for_images_and_replicas_alone()
    {
        var old = Deployment(1, "web:1")
            .WithYaml($"{Container}.env", "[{name: PASSWORD, value: hunter1}]")
            .WithYaml($"{Container}.args", "[a, hunter1]")
            .WithYaml("metadata", "{name: web, resourceVersion: '1', labels: {image: hunter1}}");
        var next = old.With("spec.replicas", 3)
            .With($"{Container}.image", "web:2")
            .WithYaml($"{Container}.env", "[{name: PASSWORD, value: hunter2}, {name: image, value: hunter2}]")
            .WithYaml($"{Container}.args", "[a]")
            .WithYaml($"{Container}.command", "[hunter2]")
            .WithYaml("metadata", "{name: web, resourceVersion: '2', managedFields: [{manager: x}]}")
            .WithYaml("status", "{replicas: 1}");
        var entry = Receipt(old, next);

        Assert.Equal(
            [
                "add spec.template.spec.containers[0].env[1]",
                "remove spec.template.spec.containers[0].args[1]",
                "replace spec.replicas 1 3",
                "replace spec.template.spec.containers[0].env[0].value",
                "replace spec.template.spec.containers[0].image web:1 web:2",
                "set spec.template.spec.containers[0].command",
                "unset metadata.labels",
            ],
            Changes(entry).Order(StringComparer.Ordinal)
        );
        Assert.DoesNotContain("hunter", entry.Json.GetRawText());
        Assert.Equal(CanonicalJson.Of(entry.Json), entry.Utf8);
        Assert.Null(EventFormat.Problem(entry));
        Assert.True(OutsideSchema.Accepts(entry.Json));
    }

    [Fact]
    public void A_scale_lists_its_counts() =>
        Assert.Equal(["replace spec.replicas 1 4"], Changes(_world.ReceiptFor(Requests.Scale(1, 4)).Sealed()));

    [Fact]
    public void A_secret_shows_neither_values_nor_keys()
    {
        var old = Yaml("{apiVersion: v1, kind: Secret, metadata: {name: db}, data: {rootlogin: eHl6}}");
        var entry = Receipt(old, old.With("data.rootlogin", "YWJj").With("data.rootword", "YWJj"));
        Assert.Equal(["replace data"], Changes(entry));
    }

    [Fact]
    public void A_denial_and_an_update_that_changes_nothing_have_no_changes()
    {
        Assert.False(Receipt(Deployment(), Deployment(2), "bob").Json.At("changes").Exists());
        Assert.False(Receipt(Deployment(), Deployment()).Json.At("changes").Exists());
    }

    [Fact]
    public void A_huge_change_is_cut_and_says_so()
    {
        static JsonObject With(string value) =>
            Deployment(image: value)
                .With(
                    "metadata.annotations",
                    new JsonObject(
                        Enumerable
                            .Range(0, 2000)
                            .Select(i => KeyValuePair.Create(i + new string('k', 300), (JsonNode?)value))
                    )
                );
        var entry = Receipt(With("a"), With("b"));
        Assert.Equal(ObjectChanges.Most, Changes(entry).Count());
        Assert.EndsWith("image a b", Changes(entry).First());
        Assert.True(entry.Details.At("changes_truncated").IsTrue());
        Assert.InRange(entry.Utf8.Length, 0, 20_000);
    }

    private static IEnumerable<string> Changes(Entry entry) =>
        entry
            .Json.At("changes")
            .Items()
            .Select(change =>
                $"{change.At("op")} {change.At("path")} {change.At("before")} {change.At("after")}".TrimEnd()
            );

    private Entry Receipt(JsonObject old, JsonObject next, string user = "alice") =>
        _world.ReceiptFor(Requests.Write(next, old, new Requester(user, []))).Sealed();
}
