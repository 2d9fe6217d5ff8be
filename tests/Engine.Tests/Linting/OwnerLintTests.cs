using PolicyGate.Engine.Health;
using PolicyGate.Engine.Linting;
using PolicyGate.Formats.Findings;

namespace PolicyGate.Engine.Tests.Linting;

public class OwnerLintTests
{
    private const string Application = "application.argoproj.io";
    private const string Release = "helmrelease.helm.toolkit.fluxcd.io";

    private readonly World _world = new();

    [Theory]
    [InlineData(Application, null, null, true)]
    [InlineData(Application, "protect.0.namespaces", "[shop, argocd]", false)]
    [InlineData(Application, "protect.1", $"{{namespaces: [argocd], kinds: [{Application}]}}", false)]
    [InlineData(Release, null, null, true)]
    [InlineData(Release, "protect.0.namespaces", "[shop, argocd]", true)]
    [InlineData(Release, "protect.0.kinds", $"[Deployment, {Release}]", true)]
    [InlineData(Release, "protect.1", $"{{namespaces: ['*'], kinds: [{Release}]}}", false)]
    [InlineData(Release, "protect.0.kinds", "[Secret]", false)]
    [InlineData("database.example.org", null, null, true)]
    [InlineData("database.example.org", "controllers.0.sameNamespace", "true", false)]
    [InlineData("database.example.org", "protect.1", "{namespaces: ['-'], kinds: [database.example.org]}", false)]
    [InlineData("Namespace", "controllers.0.sameNamespace", "true", true)]
    [InlineData("Namespace", "protect.0.namespaces", "[shop, '-']", false)]
    [InlineData("rollout.argoproj.io", null, null, false)]
    [InlineData("Job", null, null, false)]
    public void An_owner_that_may_live_outside_the_protected_namespaces_is_reported(
        string owner,
        string? field,
        string? value,
        bool reported
    )
    {
        var policy = (field is null ? Listing(owner) : Listing(owner).Set(field, value!)).Snapshot.Policy!;
        Assert.Equal(
            reported ? [(Codes.UnprotectedOwner, "spec.controllers[0].owners[0]")] : [],
            TrustPolicyLint.Of(policy).Select(warning => (warning.Code, $"{warning.Field}"))
        );
        Assert.Equal(reported ? [CheckStatus.Advice] : [], OwnerCheck.Of(policy).Select(check => check.Status));
    }

    [Fact]
    public void The_remedy_gates_the_owner_unless_its_namespace_is_exempt()
    {
        var application = Yaml("{apiVersion: argoproj.io/v1alpha1, kind: Application, metadata: {name: miner}}");
        var remedy = OwnerCheck.Of(Listing(Application).Snapshot.Policy).Single().Message;
        _world.Set("protect.1", remedy[remedy.IndexOf('{')..(remedy.IndexOf('}') + 1)]);
        Assert.Equal("no_grant", _world.Create(application, "mallory", "argocd").Verdict());
        Assert.Empty(OwnerLint.Of(_world.Snapshot.Policy!));
        Assert.Single(OwnerLint.Of(_world.Set("exempt", "{namespaces: [argocd]}").Snapshot.Policy!));
    }

    private World Listing(string owner) =>
        _world.Set(
            "controllers",
            $"[{{user: 'system:serviceaccount:argocd:controller', owners: [{owner}], writes: [Deployment]}}]"
        );
}
