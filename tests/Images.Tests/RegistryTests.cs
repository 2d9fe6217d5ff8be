using PolicyGate.Fixtures.Images;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Images.Lookups;
using PolicyGate.Images.Registries;
using PolicyGate.Images.Tests.Harness;
using PolicyGate.Kubernetes.ImageNames;

namespace PolicyGate.Images.Tests;

public class RegistryTests(SharedShop shared)
{
    private ImageShop Shop => shared.Shop;

    private string Private => Shop.Locked.Serving(shared.Signed);

    [Theory]
    [InlineData(LocalRegistry.Password, "allowed", "")]
    [InlineData("wrong", "image_unverifiable", "refused the credentials")]
    [InlineData(null, "image_unverifiable", "wants credentials")]
    public async Task A_password_protected_registry_needs_the_password(string? password, string verdict, string saying)
    {
        using var gate = new Enforcer(
            Shop.Policy(Shop.Locked),
            dockerConfig: password is null ? null : Shop.Locked.Login(password)
        );
        (await gate.Deploy(Private)).Is(verdict, saying);
    }

    [Fact]
    public async Task One_namespaces_pull_secret_neither_serves_nor_is_hindered_by_another()
    {
        using var gate = new Enforcer(
            Shop.Policy(Shop.Locked),
            pod => pod.Namespace == "shop" ? Shop.Locked.Login() : null
        );
        Assert.Equal("image_unverifiable", await gate.Verdict(Private, "before"));
        Assert.Equal("allowed", await gate.Verdict(Private));
        Assert.Equal("image_unverifiable", await gate.Verdict(Private, "after"));

        gate.Calls.Clear();
        gate.World.Now += TimeSpan.FromMinutes(5);
        Assert.Equal("allowed", await gate.Verdict(Private));
        Assert.Empty(gate.Calls);
    }

    [Theory]
    [InlineData(true, "allowed")]
    [InlineData(false, "image_unverifiable")]
    public async Task A_stale_token_is_renewed_once(bool renewalHelps, string verdict)
    {
        using var gate = new Enforcer(Shop.Policy());
        var (issued, uses) = (0, 0);
        gate.Intercept = request =>
        {
            var token = request.Headers.Authorization?.Parameter;
            return Task.FromResult(
                request.RequestUri!.AbsolutePath == "/token"
                    ? Enforcer.Answer(HttpStatusCode.OK, $$"""{"token":"t{{++issued}}"}""")
                : token == $"t{issued}" && (++uses == 1 || issued > 1 && renewalHelps) ? null
                : Challenge()
            );
        };
        (await gate.Deploy(shared.Signed)).Is(verdict);
        Assert.Equal(2, issued);
    }

    [Fact]
    public async Task A_token_service_that_refuses_the_login_is_a_refusal()
    {
        using var gate = new Enforcer(Shop.Policy(), dockerConfig: Shop.Open.Login());
        gate.Intercept = request =>
            Task.FromResult<HttpResponseMessage?>(
                request.RequestUri!.AbsolutePath == "/token"
                    ? Enforcer.Answer(HttpStatusCode.Forbidden, """{"errors":[{"code":"DENIED","message":"no"}]}""")
                    : Challenge()
            );
        (await gate.Deploy(shared.Signed)).Is("image_unverifiable", "refused the credentials (HTTP 403)");
    }

    [Fact]
    public async Task Bundles_are_found_through_the_pages_of_the_referrers_api()
    {
        using var gate = new Enforcer(Shop.Policy());
        var fallback = $"/v2/shop/web/manifests/{LocalRegistry.TagFor(shared.Signed)}";
        gate.Intercept = async request =>
        {
            var url = request.RequestUri!;
            if (!url.AbsolutePath.Contains("/referrers/"))
                return null;
            if (url.Query == "")
            {
                var first = Enforcer.Answer(
                    HttpStatusCode.OK,
                    $$"""{"manifests":[{"artifactType":"text/spdx","digest":"{{Digest.Of([])}}"}]}"""
                );
                first.Headers.Add("Link", $"<{url.AbsolutePath}?page=2>; rel=\"next\"");
                return first;
            }

            var stored = await gate.Forward(
                new(HttpMethod.Get, new Uri(url, fallback)) { Headers = { { "Accept", LocalRegistry.IndexType } } }
            );
            var index = Yaml(await stored.Content.ReadAsStringAsync())
                .With("manifests.0.artifactType", "application/vnd.dev.sigstore.bundle.v0.3+json");
            return Enforcer.Answer(HttpStatusCode.OK, index.ToText());
        };
        (await gate.Deploy(shared.Signed)).Is("allowed");
        Assert.DoesNotContain(gate.Calls, path => path == fallback || path.Contains(Digest.Of([]).Hex));
    }

    [Theory]
    [InlineData(429, "rate-limiting")]
    [InlineData(403, "wants credentials")]
    [InlineData(500, "HTTP 500")]
    [InlineData(404, "has no such image")]
    public async Task A_registry_that_does_not_serve_us_is_named_as_the_cause(int status, string cause)
    {
        using var gate = new Enforcer(Shop.Policy());
        gate.AnswerAll((HttpStatusCode)status);
        (await gate.Deploy(shared.Signed)).Is("image_unverifiable", cause);
    }

    [Theory]
    [InlineData("huge", "more than 8 MiB")]
    [InlineData("swapped", "sent other content")]
    [InlineData("garbled", "not valid JSON")]
    [InlineData("many", "only 64 are read")]
    [InlineData("endless", "more than 8 pages")]
    [InlineData("elsewhere", "on another host")]
    public async Task What_a_registry_sends_is_bounded_and_checked(string fault, string cause)
    {
        using var gate = new Enforcer(Shop.Policy());
        var many = Enumerable
            .Range(0, 200)
            .Select(index => new JsonObject { ["digest"] = Digest.Of([(byte)index]).ToString() })
            .ToJsonArray();
        gate.Intercept = request =>
        {
            if (!request.RequestUri!.AbsolutePath.Contains(fault is "huge" or "swapped" ? "/blobs/" : "/referrers/"))
            {
                return Task.FromResult<HttpResponseMessage?>(null);
            }

            var answer = Enforcer.Answer(
                HttpStatusCode.OK,
                fault switch
                {
                    "huge" => new(' ', Limits.ResponseBytes + 1),
                    "garbled" => "<html>",
                    "many" => new JsonObject { ["manifests"] = many }.ToText(),
                    _ => "{}",
                }
            );
            if (fault is "endless" or "elsewhere")
            {
                answer.Headers.Add(
                    "Link",
                    $"<{(fault == "endless" ? "?more" : $"http://{Shop.Locked.Host}/")}>; rel=next"
                );
            }

            return Task.FromResult<HttpResponseMessage?>(answer);
        };
        (await gate.Deploy(shared.Signed)).Is("image_unverifiable", cause);
        Assert.InRange(gate.Calls.Count, 1, Limits.Signatures + 5);
    }

    [Fact]
    public async Task The_hosts_connect_callback_can_refuse_an_address()
    {
        using var gate = new Enforcer(
            Shop.Policy(),
            transport: RegistryHttp.Transport((_, _) => throw new IOException("that address is never called"))
        );
        (await gate.Deploy(shared.Signed)).Is("image_unverifiable", "that address is never called");
    }

    [Fact]
    public async Task Plain_http_is_used_only_where_the_policy_says() =>
        (await new Enforcer(Shop.Policy().With("spec.insecureRegistries", null)).Deploy(shared.Signed)).Is(
            "image_unverifiable",
            "could not be reached"
        );

    [Theory]
    [InlineData("https://index.docker.io/v1/", "nginx", true)]
    [InlineData("*.acme.example", "eu.acme.example/web", true)]
    [InlineData("*.acme.example", "eu.acme.example.other.example/web", false)]
    [InlineData("acme.example/shop", "acme.example/shop/web", true)]
    [InlineData("acme.example/shop", "acme.example/shop-admin/web", false)]
    [InlineData("acme.example", "acme.example:5000/web", false)]
    public void A_login_is_offered_only_to_what_its_key_names(string key, string image, bool offered)
    {
        var config = DockerConfig.Parse($$"""{"auths": {"{{key}}": {"username": "u", "password": "p"} } }""")!;
        Assert.Equal(offered, config.LoginsFor(ImageReference.Parse(image)!).Any());
    }

    private HttpResponseMessage Challenge() =>
        new(HttpStatusCode.Unauthorized)
        {
            Headers =
            {
                {
                    "WWW-Authenticate",
                    $"Bearer realm=\"http://{Shop.Open.Host}/token\",service=\"test\",scope=\"repository:shop/web:pull\""
                },
            },
        };
}
