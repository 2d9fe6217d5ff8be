using PolicyGate.Authority.Grants;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Engine.Tests.Snapshots;

public class PolicyDocumentTests
{
    private readonly World _world = new();

    [Theory]
    [InlineData("spec.protec", "[]", "spec.protec: unknown field; did you mean \"protect\"?")]
    [InlineData("spec.anchors.0.bind", "{maxreplicas: 1}", "did you mean \"maxReplicas\"?")]
    [InlineData("spec.protect.0.kinds", "[deployments]", "did you mean \"deployment\"?")]
    [InlineData("spec.protect.0.kinds", "[deployments.apps]", "did you mean \"deployment.apps\"?")]
    [InlineData("spec.protect.0.kinds", "[ingresses.networking.k8s.io]", "not a kind")]
    [InlineData("spec.protect.0.namespaces", "[Shop]", "expected a namespace's name")]
    [InlineData("spec.protect.0.namespaces", "[no]", "found false; put it in quotes")]
    [InlineData("spec.protect.0", "{kinds: [pod]}", "needs namespaces or a namespaceSelector")]
    [InlineData("spec.exempt", "{namespaces: ['kube-*-system']}", "may end in *")]
    [InlineData("spec.enforcement", "deny", "did you mean \"Deny\"?")]
    [InlineData("spec.requiredBinds", "{deploy:to-env: [images]}", "did you mean \"deploy:to_env\"?")]
    [InlineData("spec.anchors.0.threshold", "2", "higher than the number of different keys")]
    [InlineData("spec.anchors.0.threshold", "0", "at least 1")]
    [InlineData("spec.revocation.0.keys", "[junk]", "expected an Ed25519 or P-256 public key")]
    [InlineData("spec.cluster", "null", "spec.cluster: is required")]
    [InlineData("metadata.name", "other", "must be named default")]
    [InlineData("apiVersion", "policygate.dev/v2", "did you mean \"policygate.dev/v1\"?")]
    [InlineData("kind", "TrustPolcy", "did you mean \"TrustPolicy\"?")]
    public void A_mistake_in_a_policy_is_refused_with_its_fix(string field, string value, string message)
    {
        var reading = DocumentTypes.Read(_world.Policy.WithYaml(field, value).ToElement());
        Assert.Null(reading.Document);
        Assert.Contains(message, Assert.Single(reading.Problems).ToString());
    }

    [Fact]
    public void A_forking_newcomer_is_refused_unless_its_rival_is_revoked()
    {
        var first = _world.Grant();
        _world.ForgetSigchain("root");
        var newcomer = Unapplied(_world.Grant("user:bob"));
        Assert.Equal("sigchain_fork", Review(newcomer).Verdict());
        Assert.Equal("allowed", Review(first).Verdict());
        _world.Revoke(first);
        Assert.Equal("allowed", Review(newcomer).Verdict());
    }

    [Fact]
    public void A_grant_that_only_lacks_its_parent_is_admitted_with_a_warning()
    {
        var decision = Review(Unapplied(_world.Grant(by: "lead", parent: Unapplied(_world.Grant("lead")))));
        Assert.Equal((true, "broken_chain"), (decision.Allowed, decision.Findings.Single().Code));
    }

    [Fact]
    public void A_bad_document_can_still_have_its_finalizers_removed()
    {
        var forged = Unapplied(_world.Grant()).With("spec.claim.exp", 9);
        Assert.Equal("bad_signature", Review(forged).Verdict());
        Assert.Equal("allowed", _world.Update(forged.WithYaml("metadata.finalizers", "[a/b]"), forged).Verdict());
    }

    [Fact]
    public void Bundles_are_refused_if_forged_or_rivals_and_warned_of_if_old()
    {
        _world.Bundle(5, []);
        Assert.Equal("invalid_document", Review(Unapplied(_world.Bundle(6, [], by: "thief"))).Verdict());
        Assert.Equal(
            "invalid_document",
            Review(Unapplied(_world.Bundle(5, [_world.Entry("subject", "alice")]))).Verdict()
        );
        var old = Review(Unapplied(_world.Bundle(4, [])));
        Assert.Equal((true, "superseded"), (old.Allowed, old.Findings.Single().Code));
    }

    [Fact]
    public void A_grant_as_deep_as_kubernetes_stores_is_set_aside()
    {
        var text = _world
            .Grant()
            .With("spec.claim.payload.bind.deep", "DEEP")
            .ToText()
            .Replace("\"DEEP\"", new string('[', 9990) + new string(']', 9990));
        Assert.Equal(
            "malformed_grant",
            ((Grant)DocumentTypes.Read(JsonElement.Parse(text, Formats.Parsing.Json.ReadingAnyDepth)).Document!)
                .Defect
                ?.Code
        );
    }

    [Fact]
    public void An_irregular_plural_still_finds_its_kind() =>
        Assert.Equal(
            "index.example.org",
            BuiltInKinds
                .OfPlural("example.org", "indices", [Kind.Of("example.org", "Alias"), Kind.Of("example.org", "Index")])
                .ToString()
        );

    private JsonObject Unapplied(JsonObject document)
    {
        _world.Documents.Remove(document);
        return document;
    }

    private Decision Review(JsonObject document) => _world.Create(document, space: "-");
}
