using System.Text;
using PolicyGate.Authority.Grants;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Tests;

public class ManifestReaderTests
{
    private const string Head = "apiVersion: v1\nkind: Thing\nmetadata: {name: a}\n";
    private const string Pulled = "Pulled: registry.example/charts/web:1.0.0\nDigest: sha256:00\n";

    [Theory]
    [InlineData("[yes, No, on, OFF, y, 'yes', yEs, ~, Null]", """[true,false,true,false,true,"yes","yEs",null,null]""")]
    [InlineData("[0644, 0o17, 0x1F, 0b11, 08, 1_000, -0x1, '007']", """[420,15,31,3,8,1000,-1,"007"]""")]
    [InlineData(
        "[1.0, 1e3, .5, 1.10, 1:30, 2001-01-01, 1e999, 1.2.3]",
        """[1,1000,0.5,1.1,"1:30","2001-01-01","1e999","1.2.3"]"""
    )]
    [InlineData("[!!str 1, !!int '3', !other 3, !!binary aGk=]", """["1",3,"3","hi"]""")]
    [InlineData("{yes: 1, 010: 2, gone: null, a: 1, a: 2}", """{"true":1,"8":2,"a":2}""")]
    [InlineData(
        "[&b {p: 1, q: 2}, {<<: *b, p: 5}, {p: 5, <<: *b}, {<<: [{p: 7}, *b]}, {'<<': 1}]",
        """[{"p":1,"q":2},{"p":5,"q":2},{"p":1,"q":2},{"p":7,"q":2},{"<<":1}]"""
    )]
    public void Values_are_what_kubectl_would_send(string yaml, string json) =>
        Assert.Equal(json, YamlValue(yaml)!.ToText());

    [Theory]
    [InlineData("# only a comment\n---\n\n--- # more\n" + Head + "---\n", "thing/a@5")]
    [InlineData(Head + "---#x: 1\n" + Head, "thing/a@1 thing/a@5")]
    [InlineData(
        "apiVersion: v1\nkind: List\nitems:\n- apiVersion: v1\n  kind: List\n  items:\n  - {apiVersion: x.io/v1, kind: A, metadata: {generateName: b-}}",
        "a.x.io/b-*@7"
    )]
    [InlineData("apiVersion: v1\nkind: ThingList\nitems: [{metadata: {name: a}}]", "thing/a@3")]
    [InlineData(
        "apiVersion: v1\nkind: ConfigMap\nitems: [{apiVersion: v1, kind: Hidden, metadata: {name: a}}]",
        "hidden/a@3"
    )]
    [InlineData(
        "{\"apiVersion\":\"v1\",\"kind\":\"A\",\n\t\"metadata\":{\"name\":\"a\\/\"}}\n{\"apiVersion\":\"v1\",\"kind\":\"B\",\"metadata\":{\"name\":\"b\"}}",
        "a/a/@1 b/b@3"
    )]
    [InlineData("{apiVersion: v1, kind: A, metadata: {name: a}}\n---\n" + Head, "a/a@1 thing/a@3")]
    [InlineData("apiVersion: v1\nkind: List\nitems:\n", "")]
    [InlineData("{\"apiVersion\":\"v1\",\"kind\":\"A\",\n\"metadata\":{\"name\":\"a\"}}\n" + Head, "a/a@1 thing/a@3")]
    [InlineData("\u00a0{apiVersion: v1, kind: A, metadata: {name: a}}", "a/a@1")]
    [InlineData(Head + "---\n\ufeff" + Head, "thing/a@1 thing/a@5")]
    [InlineData("---#a comment\n" + Head, "thing/a@2")]
    [InlineData(Head + "a: 'x\u2028y'\n...\n%YAML 1.1\n---\n" + Head, "thing/a@1 thing/a@8")]
    [InlineData(Pulled + "---\n" + Head + "---\n" + Pulled + "---\n" + Head, "thing/a@4 thing/a@11")]
    [InlineData(Pulled + Head, "thing/a@1")]
    public void Every_object_is_found_at_its_line(string text, string expected) =>
        Assert.Equal(
            expected,
            string.Join(' ', ManifestReader.Read("f", text).Select(each => $"{each.Kind}/{each.Name}@{each.Line}"))
        );

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    public void A_byte_order_mark_and_crlf_change_nothing(string name)
    {
        var encoding = Encoding.GetEncoding(name);
        byte[] bytes =
        [
            .. encoding.Preamble,
            .. encoding.GetBytes(("---\n" + Head + "note: |\n  Zoë\n  x\n").ReplaceLineEndings("\r\n")),
        ];
        var manifest = ManifestReader.Read("f", bytes).Single();
        Assert.Equal(("Zoë\nx\n", 5), (manifest.Written.Text("note"), manifest.LineOf(FieldPath.Of("note"))));
    }

    [Fact]
    public void A_value_keeps_its_line_through_an_alias_and_a_default_takes_its_parents()
    {
        var manifest = ManifestReader
            .Read(
                "f",
                """
                apiVersion: v1
                kind: Pod
                metadata: {name: a}
                spec:
                  initContainers:
                    - &shared
                      image: nginx
                  containers:
                    - name: app
                      <<: *shared
                """
            )
            .Single();
        var container = FieldPath.Of("spec", "containers")[0];
        Assert.Equal((7, 9), (manifest.LineOf(container["image"]), manifest.LineOf(container["imagePullPolicy"])));
        Assert.Equal("Always", container["imagePullPolicy"].In(manifest.Admitted).Text());
    }

    [Theory]
    [InlineData(Head + "---\n" + Head + "a: [1,\nb: 2", "not valid YAML")]
    [InlineData(Head + "a:\n\tb: 1", "f:5: not valid YAML")]
    [InlineData(Head + "a: 'open\nb: 1\nc: 2\n", "f:4: not valid YAML")]
    [InlineData(Head + "a:\n  b: 1\n c: 2\nd: 3\n", "f:6: not valid YAML")]
    [InlineData(Head + "a: {{ .Values.x }}", "render it first")]
    [InlineData(Head + "a: *none", "f:4: not valid YAML: the alias *none")]
    [InlineData(Head + "a: &self [*self]", "f:4: not valid YAML: the alias *self")]
    [InlineData(Head + "a: &x 1\n---\n" + Head + "b: *x", "f:9: not valid YAML: the alias *x")]
    [InlineData(Head + "a: .inf", "f:4: .inf cannot be sent as JSON")]
    [InlineData(Head + "<<: text", "f:4: << needs a mapping")]
    [InlineData(Head + "...\n" + Head, "f:5: ")]
    [InlineData(Pulled + "items: [{apiVersion: v1, kind: Pod}]", "f:1: this object has no kind")]
    [InlineData("Pulled: {apiVersion: v1, kind: Pod}\nDigest: sha256:00", "f:1: this object has no kind")]
    [InlineData("--- {a: b}", "f:1: only a comment may follow")]
    [InlineData("- a", "f:1: expected a Kubernetes object")]
    [InlineData("apiversion: v1\nkind: A", "has no apiVersion; is \"apiversion\" misspelt?")]
    [InlineData("apiVersion: v1\nkind: A", "metadata.name: is required")]
    [InlineData(
        "apiVersion: v1\nkind: A\nmetadata:\n  name: a\n  namespace: no",
        "f:5: metadata.namespace: expected a string"
    )]
    [InlineData(
        "apiVersion: v1\nkind: Pod\nmetadata: {name: a}\nspec:\n  containers: nginx",
        "f:5: spec.containers: expected a list"
    )]
    [InlineData(
        "apiVersion: apps/v1\nkind: Deployment\nmetadata: {name: a}\nspec:\n  replicas: '9'",
        "f:5: spec.replicas: expected a whole number"
    )]
    public void Bad_input_names_its_line_and_cause(string text, string message) =>
        Assert.Contains(message, Refusal(Encoding.UTF8.GetBytes(text)));

    [Fact]
    public void An_undeclared_encoding_is_refused_and_not_guessed()
    {
        Assert.StartsWith(
            "f:4: the byte 0xEB is not valid UTF-8",
            Refusal(Encoding.Latin1.GetBytes(Head + "a: Zoë x"))
        );
        Assert.Contains("UTF-16 without a byte-order mark", Refusal(Encoding.Unicode.GetBytes(Head)));
    }

    [Fact]
    public void Input_past_a_limit_is_refused()
    {
        var laughs =
            Head
            + "a0: &a0 [x, x]\n"
            + string.Concat(Enumerable.Range(1, 60).Select(i => $"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n"));
        var tower =
            Head + "a0: &a0 []\n" + string.Concat(Enumerable.Range(1, 200).Select(i => $"a{i}: &a{i} [*a{i - 1}]\n"));
        Assert.Contains("aliases expand to more than", Refusal(Encoding.UTF8.GetBytes(laughs)));
        Assert.Contains("levels deep", Refusal(Encoding.UTF8.GetBytes(tower)));
        Assert.Contains("levels deep", Refusal(Encoding.UTF8.GetBytes(Head + "a: " + new string('[', 200_000))));
        Assert.Contains(
            "levels deep",
            Refusal(Encoding.UTF8.GetBytes(string.Concat(Enumerable.Repeat("{\"a\":", 200_000))))
        );
        Assert.Contains(
            "larger than the limit",
            Refusal(Encoding.UTF8.GetBytes(Head + "a: " + new string('x', 17 << 20)))
        );
    }

    [Fact]
    public void A_repeated_key_in_a_policy_is_refused_and_in_a_grant_sets_it_aside()
    {
        var world = new World();
        world.Grant();
        var error = Assert.Throws<InputException>(() =>
            PolicyFile.Read(ManifestReader.Read("f", world.ToYaml().Replace("  region:", "  cluster: us\n  region:")))
        );
        Assert.Equal("f:7: the key \"cluster\" appears twice", error.Message);

        var file = PolicyFile.Read(
            ManifestReader.Read("f", world.ToYaml().Replace("    sub:", "    sub: did:k8s:user:harmless\n    sub:"))
        );
        Assert.Equal("malformed_grant", file.Documents.OfType<Grant>().Single().Defect?.Code);
    }

    [Theory]
    [InlineData("policygate.io/v1")]
    [InlineData("v1")]
    public void A_bundle_with_a_mistaken_group_is_refused_and_not_ignored(string apiVersion)
    {
        var bundle = new World().Bundle(1, []).With("apiVersion", apiVersion);
        Assert.Contains(
            "policygate.dev/v1",
            Assert.Throws<InputException>(() => PolicyFile.Read(ManifestReader.Read("f", bundle.ToUtf8()))).Message
        );
    }

    private static string Refusal(byte[] bytes) =>
        Assert
            .Throws<InputException>(() =>
                ManifestReader.Read("f", bytes).Select(each => (each.Name, each.Admitted)).ToList()
            )
            .Message;
}
