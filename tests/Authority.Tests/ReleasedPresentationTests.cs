using PolicyGate.Formats.Findings;

namespace PolicyGate.Authority.Tests;

/// <summary>Presentations that the build of commit ffc5a04 signed, with a content digest of version 1.</summary>
public class ReleasedPresentationTests
{
    private const string AppArmor = "container.apparmor.security.beta.kubernetes.io/app";
    private const string Auth = "nginx.ingress.kubernetes.io/auth-url";

    private readonly Dictionary<string, JsonObject> _presented = Read("presented.yaml")
        .ToDictionary(each => (string)each["metadata"]!["name"]!);

    private readonly World _world = new();

    public ReleasedPresentationTests()
    {
        var documents = Read("policy.yaml");
        _world.Policy = documents[0];
        _world.Now = DateTimeOffset.FromUnixTimeSeconds(
            (long)_world.Add(documents[1])["spec"]!["claim"]!["iat"]! + 600
        );
    }

    [Fact]
    public void Each_still_verifies_and_warns_of_the_annotations_that_it_does_not_sign()
    {
        var decisions = _presented.ToDictionary(each => each.Key, each => _world.Create(each.Value, "gitops"));
        Assert.Equal(9, decisions.Values.Count(decision => decision is { Allowed: true, Chains.IsEmpty: false }));
        Assert.Equal(
            ["confined", "scaler"],
            decisions
                .Where(each => each.Value.Findings is [{ Code: Codes.BadPresentation, Severity: Severity.Warning }])
                .Select(each => each.Key)
        );
    }

    [Theory]
    [InlineData("plain", AppArmor, "unconfined")]
    [InlineData("confined", AppArmor, "unconfined")]
    [InlineData("web", "deprecated.deployment.rollback.to", "1")]
    public void It_does_not_create_an_object_that_is_unconfined_or_rolls_back(string name, string key, string value) =>
        Assert.Equal("bad_presentation", _world.Create(_presented[name].Annotated(key, value), "gitops").Verdict());

    [Theory]
    [InlineData("web", "deprecated.deployment.rollback.to", "1")]
    [InlineData("scaler", "autoscaling.alpha.kubernetes.io/metrics", "[]")]
    [InlineData("scaler", "autoscaling.alpha.kubernetes.io/metrics", null)]
    [InlineData("admin", Auth, "https://other.example")]
    [InlineData("admin", Auth, null)]
    public void It_changes_no_annotation_that_is_content(string name, string key, string? value)
    {
        _world.Set("protect.0.annotations", "['nginx.*']");
        var finding = _world.Update(_presented[name], _presented[name].Annotated(key, value), "mallory").Findings[0];
        Assert.Equal((Codes.BadPresentation, Severity.Error), (finding.Code, finding.Severity));
        Assert.EndsWith($"signed no annotation, so it cannot approve {key}.", finding.Message);
    }

    [Fact]
    public void It_may_keep_a_listed_annotation_as_stored_and_may_not_create_one()
    {
        _world.Set("protect.0.annotations", "['nginx.*']");
        var ingress = _presented["admin"];
        Assert.Equal("allowed", _world.Update(ingress.With("spec.ingressClassName", "a"), ingress, "bob").Verdict());
        Assert.Equal("bad_presentation", _world.Create(ingress, "bob").Verdict());
    }

    [Fact]
    public void It_holds_after_a_restart()
    {
        var restarted = _presented["web"].With(PresentedContentTests.RestartedAt, "2027-01-01T00:00:00Z");
        var earlier = restarted.With("spec.template.spec.containers.0.image", "nginx:0");
        Assert.Equal("allowed", _world.Update(earlier, restarted, "gitops").Verdict());
    }

    [Fact]
    public void The_stored_object_shows_which_fields_differ()
    {
        var changed = _presented["web"].With("spec.template.spec.containers.0.ports", null);
        Assert.EndsWith(
            "They differ in spec.template.spec.containers[0].ports[0].containerPort.",
            _world.Update(_presented["web"], changed, "gitops").Findings[0].Message
        );
    }

    private static List<JsonObject> Read(string name) =>
        [
            .. File.ReadAllText(Repository.PathOf("tests/Authority.Tests/Released/" + name))
                .Split("\n---\n")
                .Select(Yaml),
        ];
}
