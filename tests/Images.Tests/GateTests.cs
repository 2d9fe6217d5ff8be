using PolicyGate.Engine.Decisions;
using PolicyGate.Fixtures.Images;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Images.Lookups;
using PolicyGate.Images.Tests.Harness;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Images.Tests;

/// <summary>Which images a request is judged by, while the registry is down.</summary>
public sealed class GateTests : IDisposable
{
    private const string Owned = "[{apiVersion: apps/v1, kind: ReplicaSet, name: web, uid: u1, controller: true}]";
    private const string ReplicaSets = Requests.ControllerPrefix + "replicaset-controller";

    private readonly ImageShop _shop;
    private readonly Enforcer _gate;
    private readonly string _image;
    private readonly string _sidecar;

    public GateTests(SharedShop shared)
    {
        (_shop, _image) = (shared.Shop, shared.Signed);
        _sidecar = $"{_shop.Open.Host}/shop/sidecar@{Digest.Of([])}";
        _gate = new(_shop.Policy().With("spec.authorities.1", new JsonObject { ["key"] = _shop.Theirs.PublicKey }));
        _gate.AnswerAll(HttpStatusCode.ServiceUnavailable);
        _gate.World.Known[new(Kind.ReplicaSet, "shop", "web")] = Workload("ReplicaSet", _image)
            .With("metadata.uid", "u1")
            .Admitted();
    }

    public static TheoryData<string> Kinds => [.. WorkloadKinds];

    private JsonObject Child => Pod(_image).WithYaml("metadata.ownerReferences", Owned);

    public void Dispose() => _gate.Dispose();

    [Theory, MemberData(nameof(Kinds))]
    public async Task Every_image_of_every_workload_kind_is_found_at_its_field(string kind)
    {
        var spec = Yaml(
            $$"""
            {initContainers: [{name: i, image: '{{_image}}'}], containers: [{name: free, image: other}, {name: c, image: '{{_image}}'}],
             volumes: [{name: v, image: {reference: '{{_image}}'} }]}
            """
        );
        var content = Wrap(kind, "web", spec);
        var findings = (await Write(content)).Findings;
        Assert.Equal(3, findings.Select(finding => finding.Field).Distinct().Count());
        Assert.All(
            findings,
            finding => Assert.Equal((_image, "signed"), (finding.Field!.In(content.ToElement()).Text(), finding.Rule))
        );
    }

    [Fact]
    public async Task A_custom_kind_with_a_pod_template_is_checked() =>
        (await Write(Deployment(image: _image).With("apiVersion", "acme.example/v1").With("kind", "Rollout"))).Is(
            "image_unverifiable"
        );

    [Fact]
    public async Task An_ephemeral_container_is_checked_in_both_forms_and_its_pod_is_not()
    {
        var added = $"[{{name: debug, image: '{_sidecar}'}}]";
        var whole = await Write(
            Pod(_image).WithYaml("spec.ephemeralContainers", added),
            Pod(_image),
            subResource: "ephemeralcontainers"
        );
        Assert.Equal("spec.ephemeralContainers[0].image", Assert.Single(whole.Findings).Field!.ToString());

        _gate.World.Known[new(Kind.Pod, "shop", "web")] = Pod(_image).Admitted();
        var part = await _gate.Decide(
            Requests.Sub(
                Kind.Pod,
                "ephemeralcontainers",
                Operation.Update,
                $"{{metadata: {{name: web}}, ephemeralContainers: {added}}}"
            )
        );
        Assert.Equal("ephemeralContainers[0].image", Assert.Single(part.Findings).Field!.ToString());
    }

    [Fact]
    public async Task What_starts_nothing_needs_no_look_up_even_with_the_signer_revoked()
    {
        Revoke(_shop.Ours, _shop.Theirs);
        var running = Deployment(3, _image);
        Assert.Empty((await Write(running.With("metadata.labels.a", "b"), running)).Findings);
        Assert.Empty((await Write(Deployment(1, _image), running)).Findings);
        Assert.Empty((await _gate.Decide(Requests.Delete(running))).Findings);
        Assert.Empty(_gate.Calls);
    }

    [Fact]
    public async Task More_replicas_are_checked_and_only_a_controller_is_excused()
    {
        _gate.World.Known[new(Kind.Deployment, "shop", "web")] = Deployment(1, _image).Admitted();
        (await Write(Deployment(2, _image), Deployment(1, _image))).Is("image_unverifiable");
        (await _gate.Decide(Requests.Scale(1, 2))).Is("image_unverifiable");
        (await _gate.Decide(Requests.Scale(1, 2, Requests.ControllerPrefix + "horizontal-pod-autoscaler"))).Is(
            "allowed",
            "the stored object"
        );
    }

    [Fact]
    public async Task An_outage_lets_a_controller_replace_a_pod_and_nothing_more()
    {
        (await Write(Child, user: ReplicaSets)).Is("allowed", "its owner replicaset.apps/web");
        (await Write(Child)).Is("image_unverifiable");
        (await Write(Child.With("metadata.ownerReferences.0.uid", "u2"), user: ReplicaSets)).Is(
            "image_unverifiable",
            "could not be consulted"
        );
        (
            await Write(
                Child.WithYaml("spec.containers.1", $"{{name: injected, image: '{_sidecar}'}}"),
                user: ReplicaSets
            )
        ).Is("image_unverifiable", _sidecar);
    }

    [Fact]
    public async Task A_revoked_signer_denies_a_replacement_pod_through_an_outage()
    {
        var outage = _gate.Intercept;
        _gate.Intercept = null;
        (await Write(Child, user: ReplicaSets)).Is("allowed");

        _gate.Intercept = outage;
        Revoke(_shop.Ours);
        _gate.World.Now += TimeSpan.FromMinutes(5);
        (await Write(Child, user: ReplicaSets)).Is("revoked", "is signed by");
        _gate.World.Now += Limits.Verified;
        (await Write(Child, user: ReplicaSets)).Is("image_unverifiable", "it may be signed by");
        Revoke(_shop.Ours, _shop.Theirs);
        (await Write(Child, user: ReplicaSets)).Is("revoked", "needs a signature by");
    }

    [Fact]
    public async Task Every_covering_policy_applies_at_its_own_enforcement_outside_exempt_namespaces()
    {
        _gate
            .World.Set("exempt", "{namespaces: [free]}")
            .Add(_shop.Policy(name: "trial").With("spec.enforcement", "Warn"));
        Assert.Equal(
            [("signed", Severity.Error), ("trial", Severity.Warning)],
            (await _gate.Deploy(_image)).Findings.Select(each => (each.Rule!, each.Severity))
        );
        Assert.Empty((await _gate.Deploy(_image, "free")).Findings);
    }

    [Fact]
    public async Task An_uncovered_image_is_of_no_concern_and_an_unreadable_name_is_denied()
    {
        Assert.Equal(Basis.Unconcerned, (await _gate.Deploy($"{_shop.Open.Host}/shop-admin/web:1")).Basis);
        (await _gate.Deploy("Not An Image")).Is("image_unverifiable", "not an image name");
    }

    private void Revoke(params Cosign[] signers) =>
        _gate.World.Bundle(
            signers.Length,
            [.. signers.Select(signer => _gate.World.Entry("key", signer.Fingerprint()))]
        );

    private Task<Decision> Write(
        JsonObject content,
        JsonObject? old = null,
        string user = "alice",
        string subResource = ""
    ) => _gate.Decide(Requests.Write(content, old, new(user, []), subResource: subResource));
}
