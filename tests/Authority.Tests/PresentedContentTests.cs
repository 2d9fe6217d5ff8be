using CsCheck;
using PolicyGate.Authority.Presentations;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Authority.Tests;

public class PresentedContentTests
{
    internal const string RestartedAt = "spec.template.metadata.annotations.kubectl|kubernetes|io/restartedAt";

    private const string App = "spec.template.spec.containers.0";
    private const string AppArmor = "container.apparmor.security.beta.kubernetes.io/app";
    private const string Seccomp = "seccomp.security.alpha.kubernetes.io/pod";
    private const string Role = "eks.amazonaws.com/role-arn";

    private static readonly JsonObject Account = Yaml("{apiVersion: v1, kind: ServiceAccount, metadata: {name: web}}");

    private readonly World _world = new World().Set(
        "protect.1",
        "{namespaces: [shop], kinds: [ServiceAccount, Secret], annotations: ['eks.amazonaws.com/*']}"
    );

    [Theory]
    [InlineData("runtime/default", "runtime/default", "allowed")]
    [InlineData("runtime/default", "unconfined", "bad_presentation")]
    [InlineData("localhost/strict", null, "bad_presentation")]
    [InlineData(null, "localhost/loose", "bad_presentation")]
    public void A_pods_profiles_are_signed(string? approved, string? applied, string verdict) =>
        Assert.All(
            [AppArmor, Seccomp, "container.seccomp.security.alpha.kubernetes.io/app"],
            name =>
                Assert.Equal(verdict, Apply(_world.Approve(Pod().Annotated(name, approved)).Annotated(name, applied)))
        );

    [Fact]
    public void A_server_may_copy_a_profile_between_field_and_annotation()
    {
        const string Default = "{type: RuntimeDefault}";
        var byField = _world.Approve(Pod().WithYaml("spec.securityContext.seccompProfile", Default));
        Assert.Equal("allowed", Apply(byField.Annotated(Seccomp, "runtime/default")));
        Assert.Equal(
            "bad_presentation",
            Apply(byField.Annotated(Seccomp, "runtime/default").With("spec.securityContext", null))
        );

        var byAnnotation = _world.Approve(Pod().Annotated(AppArmor, "runtime/default"));
        Assert.Equal(
            "allowed",
            Apply(byAnnotation.WithYaml("spec.containers.0.securityContext.appArmorProfile", Default))
        );
    }

    [Fact]
    public void A_server_may_write_an_autoscalers_annotation_anew()
    {
        const string Name = "autoscaling.alpha.kubernetes.io/behavior";
        var approved = _world.Approve(Autoscaler(3).Annotated(Name, """{ "scaleDown": {"selectPolicy": "Min"} }"""));
        Assert.Equal(
            "allowed",
            Apply(approved.Annotated(Name, """{"ScaleUp":null,"ScaleDown":{"SelectPolicy":"Min"}}"""))
        );
        Assert.Equal("bad_presentation", Apply(approved.Annotated(Name, """{"ScaleDown":{"SelectPolicy":"Max"}}""")));
    }

    [Theory]
    [InlineData("web", "web", "allowed")]
    [InlineData("web", "admin", "bad_presentation")]
    [InlineData("web", null, "bad_presentation")]
    [InlineData(null, "admin", "bad_presentation")]
    public void Listed_annotations_are_signed_and_others_stay_free(string? approved, string? applied, string verdict)
    {
        var presented = _world.Approve(Account.Annotated(Role, approved).Annotated("note", "a"));
        Assert.Equal(verdict, Apply(presented.Annotated(Role, applied).Annotated("note", "b")));
    }

    [Fact]
    public void A_listed_annotation_that_the_file_lacks_may_stay_as_it_is_stored()
    {
        var stored = Account.Annotated(Role, "web");
        var approved = _world.Approve(Account.With("automountServiceAccountToken", false));
        Assert.Equal("allowed", _world.Update(stored, approved.Annotated(Role, "web"), "gitops").Verdict());
        Assert.Equal("bad_presentation", _world.Update(stored, approved.Annotated(Role, "admin"), "gitops").Verdict());
    }

    [Theory]
    [InlineData("Deployment", RestartedAt, "noon")]
    [InlineData("StatefulSet", RestartedAt, "noon")]
    [InlineData("DaemonSet", RestartedAt, "noon")]
    [InlineData("Deployment", "spec.paused", "true")]
    [InlineData("CronJob", "spec.suspend", "true")]
    public void A_release_may_carry_what_a_restart_or_pause_left(string kind, string field, string value)
    {
        var (stored, release) = (Workload(kind, "web:1"), _world.Approve(Workload(kind, "web:2")));
        string Onto(JsonObject old, JsonObject applied) => _world.Update(old, applied, "gitops").Verdict();
        Assert.Equal("allowed", Onto(stored.WithYaml(field, value), release.WithYaml(field, value)));
        Assert.Equal("allowed", Onto(stored.WithYaml(field, value), release));
        Assert.Equal("bad_presentation", Onto(stored, release.WithYaml(field, value)));
        Assert.Equal("bad_presentation", Apply(release.WithYaml(field, value)));
    }

    [Fact]
    public void What_the_server_allocates_is_signed_where_the_file_states_it_and_cannot_be_changed_later()
    {
        var service = Yaml("{apiVersion: v1, kind: Service, metadata: {name: web}, spec: {ports: [{port: 80}]}}");
        JsonObject At(JsonObject content, string address) =>
            content.With("spec.clusterIP", address).WithYaml("spec.clusterIPs", $"[{address}]");
        _world.Set("protect.1.kinds", "[Service]");
        var stated = _world.Approve(At(service, "10.0.0.1"));
        Assert.Equal(("allowed", "bad_presentation"), (Apply(stated), Apply(At(stated, "10.0.0.2"))));
        var live = At(_world.Approve(service), "10.0.0.1");
        Assert.Equal("allowed", Apply(live));
        Assert.Equal("bad_presentation", _world.Update(live, At(live, "10.0.0.2"), "mallory").Verdict());
    }

    [Fact]
    public void A_server_without_dual_stack_may_drop_a_services_families()
    {
        var approved = _world
            .Set("protect.1.kinds", "[Service]")
            .Approve(Yaml("{apiVersion: v1, kind: Service, metadata: {name: web}, spec: {ipFamilies: [IPv4]}}"));
        Assert.Equal("allowed", Apply(approved.With("spec.ipFamilies", null)));
        Assert.Equal("bad_presentation", Apply(approved.WithYaml("spec.ipFamilies", "[IPv6]")));
    }

    [Fact]
    public void A_presentation_does_not_let_anyone_restart()
    {
        var live = _world.Approve(Deployment()).With(RestartedAt, "noon");
        Assert.Equal("bad_presentation", _world.Update(live, live.With(RestartedAt, "one"), "mallory").Verdict());
    }

    [Theory]
    [InlineData(App + ".image", "hidden", "spec.template.spec.containers[0].image")]
    [InlineData(App + ".env.0.value", "hidden", "spec.template.spec.containers[0].env[0].value")]
    [InlineData(App + ".env", "null", "spec.template.spec.containers[0] (it lacks something)")]
    [InlineData("spec.template.spec.containers.1", "{name: hidden, image: hidden}", "spec.template.spec.containers[1]")]
    [InlineData("spec.template.metadata.annotations.inject", "hidden", "spec.template.metadata.annotations.inject")]
    public void A_mismatch_names_the_field_and_not_its_value(string field, string value, string named)
    {
        var approved = _world.Approve(Deployment().WithYaml(App + ".env", "[{name: A, value: b}]"));
        var message = _world.Create(approved.WithYaml(field, value), "gitops").Findings[0].Message;
        Assert.EndsWith($"They differ in {named}.", message);
        Assert.DoesNotContain("hidden", message);
    }

    [Fact]
    public void Whichever_fields_are_changed_exactly_those_are_named()
    {
        var approved = _world.Approve(
            Deployment().WithYaml(App + ".args", $"[{string.Join(',', Enumerable.Range(0, 40).Select(i => $"a{i}"))}]")
        );
        Gen.Int[0, 39]
            .HashSet[1, 8]
            .Holds(
                50,
                indexes =>
                {
                    var changed = indexes.Aggregate(approved, (each, i) => each.With($"{App}.args.{i}", "other"));
                    var named = indexes.Order().Select(i => $"spec.template.spec.containers[0].args[{i}]");
                    Assert.EndsWith(
                        $"They differ in {string.Join(", ", named)}.",
                        _world.Create(changed, "gitops").Findings[0].Message
                    );
                }
            );
    }

    [Fact]
    public void A_huge_object_still_fits_in_a_presentation_and_is_compared_more_coarsely()
    {
        var approved = _world.Approve(
            Deployment().With(App + ".args", Enumerable.Range(0, 5000).Select(i => $"a{i}").ToJsonArray())
        );
        Assert.Equal("allowed", Apply(approved));
        Assert.EndsWith(
            "They differ in spec.template.spec.containers[0].args.",
            _world.Create(approved.With(App + ".args.7", "other"), "gitops").Findings[0].Message
        );
    }

    [Fact]
    public void The_hashes_say_nothing_of_a_secrets_values()
    {
        static string Details(string password) =>
            PresentedContent
                .Of(new(Kind.Of("", "Secret"), Yaml($"{{stringData: {{password: {password}}}}}").ToElement()))
                .Details.ToText();
        Assert.Equal(Details("one"), Details("two"));
    }

    [Fact]
    public void A_workflows_token_signs_the_same_and_binds_its_details()
    {
        var issuer = new TokenIssuer(GitHubIssuer.Public);
        var grant = _world.Set("github", $"{{keys: [{issuer.Jwk.ToText()}]}}").Grant("github:acme/shop");
        string Token(string role) =>
            GitHubPresentation.Approve(
                World.RefOf(grant),
                new("eu", "shop", "serviceaccount", "web"),
                new(Kind.Of("", "ServiceAccount"), Account.Annotated(Role, role).Admitted()),
                audience => issuer.Sign(issuer.Claims(audience, _world.Seconds))
            );
        string With(string role, string token) =>
            Apply(Account.Annotated(Role, role).Annotated(Presentation.Annotation, token));

        var (web, admin) = (Token("web").Split('~'), Token("admin").Split('~'));
        Assert.Equal("allowed", With("web", $"{web[0]}~{web[1]}"));
        Assert.All(
            [$"{web[0]}~{web[1]}", $"{web[0]}~{admin[1]}", $"{web[0]}~", $"{web[0]}~%", web[0]],
            token => Assert.Equal("bad_presentation", With("admin", token))
        );
    }

    [Fact]
    public void A_purpose_holds_in_either_version_and_covers_annotations_only_in_the_second()
    {
        var account = Account.Annotated(Role, "web");
        var conventions = Conventions.Standard with { Annotations = new(Role) };
        var current = ObjectContent.Version2(new(Kind.Of(account.ToElement()), account.Admitted(), conventions));
        _world.Grant("user:new", $"{{purpose: {ObjectContent.DigestOf(current)}}}");
        _world.Grant("user:old", $"{{purpose: {account.ContentDigest()}}}");

        var stored = account.With("automountServiceAccountToken", false);
        Assert.Equal("allowed", _world.Create(account, "new").Verdict());
        Assert.Equal("allowed", _world.Update(stored, account, "old").Verdict());
        Assert.All(
            ["new", "old"],
            user =>
                Assert.Equal("bind_violated", _world.Update(stored, account.Annotated(Role, "admin"), user).Verdict())
        );
    }

    private string Apply(JsonObject content) => _world.Create(content, "gitops").Verdict();
}
