using PolicyGate.Authority.Presentations;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Authority.Tests;

public class KeylessTests
{
    private const string Annotation = "metadata.annotations.policygate|dev/presentation";

    private static readonly TokenIssuer Issuer = new(GitHubIssuer.Public);
    private static readonly TokenIssuer Impostor = new(GitHubIssuer.Public);

    private readonly World _world = new World().Set("github", $"{{keys: [{Issuer.Jwk.ToText()}]}}");
    private readonly JsonObject _grant;

    public KeylessTests() =>
        _grant = _world.Grant(
            "github:acme/shop",
            "{channel: github-oidc:v1, context: {github:ref: refs/heads/main, github:repository_id: '42'}}"
        );

    [Theory]
    [InlineData("environment", "anything", "allowed")]
    [InlineData("ref", "refs/heads/other", "bind_violated")]
    [InlineData("ref", "null", "bind_violated")]
    [InlineData("repository_id", "'43'", "bind_violated")]
    [InlineData("repository", "acme/other", "bad_presentation")]
    [InlineData("repository", "null", "bad_presentation")]
    [InlineData("iss", "https://other.example", "bad_presentation")]
    [InlineData("aud", "https://github.com/acme", "bad_presentation")]
    [InlineData("exp", "null", "bad_presentation")]
    [InlineData("exp", "1", "bad_presentation")]
    [InlineData("nbf", "4000000000", "bad_presentation")]
    public void A_token_counts_only_with_the_claims_that_the_grant_and_policy_need(
        string claim,
        string value,
        string verdict
    ) => Assert.Equal(verdict, Verdict(Deployment().With(Annotation, Issuer.Sign(Claims().WithYaml(claim, value)))));

    [Theory]
    [InlineData("""{"alg":"none","kid":"one"}""")]
    [InlineData("""{"alg":"HS256","kid":"one"}""")]
    [InlineData("""{"alg":"RS256","kid":"two"}""")]
    [InlineData("""{"alg":"RS256","kid":"one","crit":["other"]}""")]
    public void No_other_header_is_understood(string header) =>
        Assert.Equal("bad_presentation", Verdict(Deployment().With(Annotation, Issuer.Sign(Claims(), header))));

    [Fact]
    public void A_token_approves_one_content_of_one_object_in_one_cluster_and_only_the_issuer_can_sign_it()
    {
        var token = Issuer.Sign(Claims());
        Assert.Equal("allowed", Verdict(Deployment().With(Annotation, token)));
        Assert.Equal("bad_presentation", Verdict(Deployment(image: "other").With(Annotation, token)));
        Assert.Equal("bad_presentation", Verdict(Deployment().With("metadata.name", "other").With(Annotation, token)));
        Assert.Equal("bad_presentation", Verdict(Deployment().With(Annotation, Issuer.Sign(Claims("us")))));
        Assert.Equal("bad_presentation", Verdict(Deployment().With(Annotation, Impostor.Sign(Claims()))));

        _world.Set("github", "null");
        Assert.Equal("bad_presentation", Verdict(Deployment().With(Annotation, token)));
    }

    [Theory]
    [InlineData("token")]
    [InlineData("subject")]
    public void The_token_or_the_repository_can_be_revoked(string category)
    {
        var claims = Claims();
        _world.Bundle(
            1,
            [_world.Entry(category, category == "token" ? claims["jti"].Text()! : "did:github:acme:shop")]
        );
        Assert.Equal("revoked", Verdict(Deployment().With(Annotation, Issuer.Sign(claims))));
    }

    [Fact]
    public void A_keys_presentation_cannot_claim_githubs_facts()
    {
        var grant = _world.Grant("release", "{context: {github:ref: refs/heads/main}}");
        Assert.Equal(
            "unenforceable_bind",
            Verdict(
                _world.Present(
                    Deployment(),
                    grant,
                    "release",
                    terms => terms with { Context = Yaml("{github:ref: refs/heads/main}") }
                )
            )
        );
    }

    [Theory]
    [InlineData(GitHubIssuer.Public, 47, true)]
    [InlineData(GitHubIssuer.Public, 48, false)]
    [InlineData("https://other.example", 0, false)]
    public void Fetched_keys_count_for_their_issuer_and_for_two_days(string issuer, int hours, bool count) =>
        Assert.Equal(
            count,
            GitHubIssuer
                .Read(Yaml("{}").ToElement())!
                .KeysAt(new(issuer, new(new JsonArray(Issuer.Jwk).ToElement()), _world.Now), _world.Now.AddHours(hours))
                is not null
        );

    private JsonObject Claims(string cluster = "eu") =>
        Issuer.Claims(
            GitHubPresentation.Audience(
                World.RefOf(_grant),
                new(cluster, "shop", "deployment.apps", "web"),
                Deployment().ContentDigest()
            ),
            _world.Seconds
        );

    private string Verdict(JsonObject content) =>
        _world.Create(content, "anyone") is { Allowed: false } denied ? denied.Findings[0].Code : "allowed";
}
