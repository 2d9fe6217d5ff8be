using PolicyGate.Authority.Actions;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Tests.Harness;
using static PolicyGate.Ledger.Tests.Harness.Samples;

namespace PolicyGate.Ledger.Tests.Events;

public class ReceiptTests
{
    private const string Password = "hunter2DoNotKeep";

    private readonly World _world = new();

    [Fact]
    public void An_allowed_deploy_names_its_chain_its_bounds_and_what_was_deployed()
    {
        var root = _world.Grant("lead", "{maxReplicas: 5}");
        var leaf = _world.Grant(
            "group:devs",
            "{maxReplicas: 9, images: ['registry.example/shop/*']}",
            by: "lead",
            parent: root
        );
        _world.Bundle(7, []);
        _world.Bundle(3, [], "lead", World.DidOf("lead").ToString());
        var content = Deployment(3).With("metadata.uid", "u-1");
        var entry = _world.ReceiptFor(Requests.Write(content, null, new("alice", ["devs"]))).Sealed();

        Assert.Equal((EventTypes.Created, "allowed", "deploy:create"), (entry.Type, entry.Verdict, entry.Action));
        Assert.Equal(
            ("k8s://eu/shop/deployment.apps/web", "alice", "u-1", 3),
            (entry.Resource, entry.Requester, entry.Uid, entry.Replicas)
        );
        Assert.Equal([WebImage], entry.Images);
        Assert.Equal([World.RefOf(root).ToString(), entry.GrantRef], entry.Grants);
        Assert.Equal(World.RefOf(leaf).ToString(), entry.GrantRef);
        Assert.Equal(["did:k8s:user:alice", "did:k8s:group:devs"], entry.Subjects);
        Assert.Equal(5, entry.Details.At("bind_snapshot").At("maxReplicas").Whole());
        Assert.Null(entry.Details.Text("content"));
        Assert.Equal(
            [7, 3],
            entry.Details.At("revocations").Items().Select(consulted => consulted.At("sequence").Whole())
        );
        Assert.Equal(PolicyDigest.ToString(), entry.Json.Text("definitionVersion"));
    }

    [Fact]
    public void A_change_that_also_scales_names_both_grants()
    {
        var (update, scale) = (_world.Grant(action: "deploy:update"), _world.Grant(action: "deploy:scale"));
        var entry = _world.ReceiptFor(Requests.Write(Deployment(2, "web:2"), Deployment(1), new("alice", []))).Sealed();
        Assert.Equal(
            [(Verb.Update, World.RefOf(update).ToString()), (Verb.Scale, World.RefOf(scale).ToString())],
            entry.AuthorityUses.Select(reliance => (reliance.Action!, reliance.Links[^1]))
        );
    }

    [Fact]
    public void The_bind_snapshot_follows_a_change_of_the_anchors_ceiling()
    {
        _world.Grant();
        long? Ceiling(int replicas) =>
            _world
                .Set("anchors.0.bind", $"{{maxReplicas: {replicas}}}")
                .ReceiptFor(Create(Deployment()))
                .Sealed()
                .Details.At("bind_snapshot")
                .At("maxReplicas")
                .Whole();
        Assert.Equal((8, 2), (Ceiling(8), Ceiling(2)));
    }

    [Fact]
    public void Every_kind_of_event_is_canonical_and_valid_by_our_rules_and_the_outside_schema()
    {
        var document = _world.Grant().ToElement();
        _world.Rule("privileged", NoPrivileged);
        _world.Waiver();
        var binding = new Binding(DocumentEvent.ResourceOf("eu", document), PolicyDigest, PolicyDigest, null);
        Request[] requests =
        [
            Create(Deployment()),
            Create(Privileged()),
            Create(Deployment(), "bob"),
            Create(Deployment(), ""),
            Create(Deployment(), "zoë \"\n"),
            Requests.Write(Deployment(2, "web:2"), Deployment(), new("alice", [])),
            Requests.Scale(1, 3),
            Requests.Delete(Deployment()),
            Requests.Sub(Kind.Pod, "exec", Operation.Connect),
            Requests.Sub(Kind.Pod, "eviction", Operation.Create),
        ];
        EventDraft[] drafts =
        [
            .. requests.Select(_world.ReceiptFor),
            Numbered(1),
            EnforcerEvent.Scanned(null, 9, [(binding.Resource, new(Codes.Revoked, "why"))], PolicyDigest, Start),
            DocumentEvent.Bound("eu", document, null, PolicyDigest, Start),
            DocumentEvent.Bound("eu", document, binding, PolicyDigest, Start),
            DocumentEvent.Removed(binding, PolicyDigest, Start),
        ];

        var entries = drafts.Select(draft => draft.Sealed()).ToList();
        Assert.Equal(9, entries.DistinctBy(entry => entry.Type).Count());
        Assert.All(entries, entry => Assert.Equal(CanonicalJson.Of(entry.Json), entry.Utf8));
        Assert.All(entries, entry => Assert.Null(EventHash.Problem(entry, entry.Chain!)));
        foreach (var entry in entries)
            Assert.True(OutsideSchema.Accepts(entry.Json), entry.Json.GetRawText());
    }

    [Theory]
    [InlineData("{deny: [{when: 'true', messageExpression: 'containers[0].env[0].value'}]}")]
    [InlineData("{deny: [{when: 'object.metadata[containers[0].env[0].value] == 1'}]}")]
    [InlineData("{match: {kinds: [Secret]}, deny: [{when: 'true', messageExpression: 'object.data.password'}]}")]
    public void A_value_that_a_rule_puts_in_its_message_stays_out_of_the_receipt(string rule)
    {
        _world.Grant();
        _world.Rule("leaky", rule);
        var request = Create(
            rule.Contains("Secret")
                ? Yaml($"{{apiVersion: v1, kind: Secret, metadata: {{name: db}}, data: {{password: {Password}}}}}")
                : Deployment()
                    .WithYaml("spec.template.spec.containers.0.env", $"[{{name: PASSWORD, value: {Password}}}]")
        );
        Assert.Contains(Password, _world.Decide(request).Findings[0].Message);

        var entry = _world.ReceiptFor(request).Sealed();
        Assert.Equal("leaky", entry.Details.At("findings")[0].Text("rule"));
        Assert.DoesNotContain(Password, entry.Json.GetRawText());
    }

    [Fact]
    public void A_presented_object_is_recorded_with_the_digest_that_was_approved()
    {
        var entry = _world
            .ReceiptFor(Create(_world.Present(Deployment(), _world.Grant("release"), "release")))
            .Sealed();
        Assert.Equal(
            ("allowed", Deployment().ContentDigest().ToString()),
            (entry.Verdict, entry.Details.Text("content"))
        );
    }

    [Fact]
    public void A_secret_leaves_no_digest_to_guess_from_and_no_key_name()
    {
        _world.Rule("privileged", "{match: {kinds: [Secret]}, deny: [{when: \"object.data.rootlogin != ''\"}]}");
        _world.Waiver();
        var entry = _world
            .ReceiptFor(
                Create(
                    Yaml(
                        "{apiVersion: v1, kind: Secret, metadata: {name: db, annotations: {policygate.dev/presentation: any}}, data: {rootlogin: eHl6}}"
                    )
                )
            )
            .Sealed();
        Assert.Equal(
            ("allowed", Codes.Waived, null),
            (entry.Verdict, entry.Codes.Single(), entry.Details.Text("content"))
        );
        Assert.DoesNotContain("rootlogin", entry.Json.GetRawText());
    }

    [Fact]
    public void A_scale_records_the_count_asked_for() =>
        Assert.Equal(
            [4, 0],
            new[] { Requests.Scale(1, 4), Requests.Scale(1, 0) }.Select(request =>
                _world.ReceiptFor(request).Sealed().Replicas
            )
        );

    [Fact]
    public void A_huge_request_still_gets_a_receipt_that_says_what_was_cut()
    {
        var containers = Enumerable
            .Range(0, 500)
            .Select(i => new JsonObject { ["name"] = $"c{i}", ["image"] = i + new string('x', 5000) });
        var request = Create(Wrap("Pod", "web", new() { ["containers"] = containers.ToJsonArray() }));
        var decision = _world.Decide(request) with
        {
            Findings = [.. Enumerable.Repeat(new Finding(Codes.RuleDenied, "m"), 300), new(Codes.RuleError, "m")],
        };
        var entry = Receipt.Of(_world.Snapshot, PolicyDigest, request, decision, Start).Sealed();
        Assert.Equal(
            (400, 200),
            (entry.Details.At("images_omitted").Whole(), entry.Details.At("findings_omitted").Whole())
        );
        Assert.Equal([Codes.RuleDenied, Codes.RuleError], entry.Codes);
    }

    [Fact]
    public void Dry_runs_clean_children_and_unconcerned_requests_are_only_counted()
    {
        const string Controller = Requests.ControllerPrefix + "replicaset-controller";
        _world.Set("exempt", "{users: [admin]}").Rule("privileged", NoPrivileged);
        bool IsDue(Request request) => Receipt.IsDue(_world.Snapshot, request, _world.Decide(request));

        Assert.False(
            IsDue(
                new()
                {
                    Operation = Operation.Create,
                    Kind = Kind.Pod,
                    Namespace = "shop",
                    Name = "web",
                    Requester = new("bob", []),
                    DryRun = true,
                }
            )
        );
        Assert.False(IsDue(Create(Pod(), Controller)));
        Assert.False(IsDue(Create(Pod(), Controller, "open")));
        Assert.False(IsDue(Create(Yaml("{apiVersion: v1, kind: ConfigMap, metadata: {name: c}}"))));
        Assert.True(IsDue(Create(Privileged("Pod"), Controller)));
        Assert.True(IsDue(Create(Pod(), space: "open")));
        Assert.True(IsDue(Create(Pod(), "admin")));
        Assert.True(IsDue(Requests.Delete(Deployment())));
    }
}
