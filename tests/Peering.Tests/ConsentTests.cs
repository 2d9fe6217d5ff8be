using System.Text;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Peering.Consents;

namespace PolicyGate.Peering.Tests;

public class ConsentTests
{
    private readonly World _world = new World()
        .Set("consent", $"{{keys: [{World.DidOf("privacy")}]}}")
        .Set("tenants", "[{id: teams, namespaces: ['team-*']}]")
        .Set("protect", "[]");

    [Fact]
    public void Consent_goes_through_every_state_and_back()
    {
        Assert.Equal(ConsentPhase.NotGranted, Phase());
        Grant(expires: 10);
        Assert.Equal(
            (ConsentPhase.Granted, _world.Now.AddSeconds(10)),
            (Phase(), _world.Snapshot.Consents.NextChange("shop", _world.Now))
        );
        _world.Now = _world.Now.AddSeconds(10);
        Assert.Equal(ConsentPhase.Expired, Phase());

        var second = Grant();
        Assert.Equal(ConsentPhase.Granted, Phase());
        _world.Documents[^1] = second.With("spec.revoked", true);
        Assert.Equal(ConsentPhase.Revoked, Phase());
        _world.Now = _world.Now.AddMilliseconds(1);
        Grant();
        Assert.Equal(ConsentPhase.Granted, Phase());
    }

    [Fact]
    public void A_remembered_revocation_outlives_its_resource_and_the_old_envelope()
    {
        var original = Grant();
        _world.Documents[0] = original.With("spec.revoked", true);
        var memory = ConsentMemory.None.WithRevocationsOf(_world.Snapshot.Consents);
        foreach (var held in new JsonObject[][] { [original], [] })
        {
            Assert.Equal(
                ConsentPhase.Revoked,
                Snapshot
                    .Build([.. held.Prepend(_world.Policy).Select(_world.Read)], consent: memory)
                    .Consents.PhaseOf("shop", _world.Now)
            );
        }
    }

    [Theory]
    [InlineData("tenantId", "''", "must not be empty")]
    [InlineData("tenantId", "other", "belongs to")]
    [InlineData("grantedBy", "'two words'", "expected an identity")]
    [InlineData("grantedAt", "'2027-01-01T01:00:00+01:00'", "expected a UTC time")]
    [InlineData("grantedAt", "'2027-01-01T00:01:00Z'", "in the future")]
    [InlineData("expiresAt", "'2027-01-01T00:00:00Z'", "must be after grantedAt")]
    [InlineData("type", "other", "is not known")]
    [InlineData("expiresAt", "null", null)]
    public void Each_validation_rule_holds_for_an_envelope_signed_elsewhere(string field, string value, string? refusal)
    {
        var payload = Yaml(
                $"{{tenantId: shop, grantedBy: a@acme.example, grantedAt: '2027-01-01T00:00:00Z', type: '{Consent.PayloadType}'}}"
            )
            .WithYaml(field, value)
            .ToText();
        var signature = World
            .Key("privacy")
            .Sign(Encoding.UTF8.GetBytes($"DSSEv1 30 stella.ops/federatedConsent@v1 {payload.Length} {payload}"));
        var consent = Grant()
            .With("spec.envelope.payload", Convert.ToBase64String(Encoding.UTF8.GetBytes(payload)))
            .With("spec.envelope.signatures.0.sig", Convert.ToBase64String(signature));
        var decision = _world.Create(consent);
        Assert.Equal(refusal is null, decision.Allowed);
        Assert.Contains(refusal ?? "", decision.Findings.FirstOrDefault()?.Message ?? "");
    }

    [Fact]
    public void Only_a_listed_unrevoked_key_or_the_node_can_sign()
    {
        var consent = Grant(by: "node");
        Assert.Equal((ConsentPhase.NotGranted, 1), (Phase(), _world.Snapshot.Rejections.Length));
        var memory = ConsentMemory.None with { NodeKeys = [World.DidOf("node")] };
        Assert.Equal(
            ConsentPhase.Granted,
            Snapshot
                .Build([_world.Read(_world.Policy), _world.Read(consent)], consent: memory)
                .Consents.PhaseOf("shop", _world.Now)
        );

        Grant();
        _world.Bundle(1, [_world.Entry("key", World.DidOf("privacy").ToString())]);
        Assert.Equal(ConsentPhase.NotGranted, Phase());
    }

    [Fact]
    public void Rules_see_the_consent_of_a_namespaces_tenant_and_a_namesake_does_not_share_it()
    {
        _world.Add(Yaml(File.ReadAllText(Repository.PathOf("policies/consent/telemetry-needs-consent.yaml"))));
        var exporting = Deployment().With("spec.template.metadata.labels.policygate|dev/exports-telemetry", "true");
        Assert.Equal("rule_denied", _world.Create(exporting, space: "team-b").Verdict());

        Grant("team-a", "teams");
        Assert.Equal(
            ("allowed", "rule_denied"),
            (_world.Create(exporting, space: "team-b").Verdict(), _world.Create(exporting, space: "teams").Verdict())
        );
    }

    [Theory]
    [InlineData("shop", "shop", null)]
    [InlineData("team-a", "teams", null)]
    [InlineData("shop-two", "shop-two", "its key may sign only for shop, te*, and not for \"shop-two\"")]
    public void A_limited_key_consents_for_its_own_tenants_alone(string space, string tenant, string? problem)
    {
        _world.Set("consent.tenantKeys", $"[{{keys: ['{World.DidOf("owner")}'], tenants: [shop, 'te*']}}]");
        var consent = (Consent)_world.Read(Grant(space, tenant, by: "owner"));
        var (consents, policy) = (_world.Snapshot.Consents, _world.Snapshot.Policy);
        Assert.Equal(
            (problem, problem is null ? ConsentPhase.Granted : ConsentPhase.NotGranted),
            (consents.Validate(consent, policy)?.Message, consents.PhaseOf(tenant, _world.Now))
        );
    }

    [Fact]
    public void A_limited_key_cannot_withdraw_anothers_consent_and_a_limit_that_would_not_hold_is_refused()
    {
        _world.Set("consent.tenantKeys", $"[{{keys: ['{World.DidOf("owner")}'], tenants: [teams]}}]");
        Grant();
        _world.Now = _world.Now.AddSeconds(1);
        _world.Add(Grant(by: "owner").With("spec.revoked", true));
        Assert.Equal(ConsentPhase.Granted, Phase());

        _world.Set("consent.keys", $"['{World.DidOf("owner")}']");
        Assert.Contains("would not limit it", DocumentTypes.Read(_world.Policy.ToElement()).Problems.Single().Message);
    }

    private JsonObject Grant(
        string space = "shop",
        string tenant = "shop",
        int? expires = null,
        string by = "privacy"
    ) =>
        _world.Add(
            Consent.Sign(
                space,
                new(
                    tenant,
                    "owner",
                    _world.Now,
                    expires is { } seconds ? _world.Now.AddSeconds(seconds) : null,
                    "company"
                ),
                World.Key(by)
            )
        );

    private ConsentPhase Phase() => _world.Snapshot.Consents.PhaseOf("shop", _world.Now);
}
