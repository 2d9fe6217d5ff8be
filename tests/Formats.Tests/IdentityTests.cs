using PolicyGate.Formats.Identity;
using PolicyGate.Kubernetes.ImageNames;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Formats.Tests;

public class IdentityTests
{
    [Theory]
    [InlineData("user:alice@acme.example", "did:k8s:user:alice%40acme.example")]
    [InlineData("user:oidc:Zoë ~", "did:k8s:user:oidc%3AZo%C3%AB%20%7E")]
    [InlineData("group:system:masters", "did:k8s:group:system%3Amasters")]
    [InlineData("sa:argocd/controller", "did:k8s:sa:argocd:controller")]
    [InlineData("github:acme/shop", "did:github:acme:shop")]
    public void Typed_forms_and_dids_convert_both_ways(string typed, string did)
    {
        Assert.Equal(did, Did.ParseTyped(typed).ToString());
        Assert.Equal(typed, Did.Parse(did)!.Value.Typed);
    }

    [Theory]
    [InlineData("did:k8s:user:alice@acme")]
    [InlineData("did:k8s:user:a%3ab")]
    [InlineData("did:k8s:user:%61lice")]
    [InlineData("did:k8s:user:")]
    [InlineData("did:k8s:sa:one")]
    [InlineData("did:web:acme.example")]
    [InlineData("did:key:z6Mk")]
    [InlineData("did:key:z6MkgkZZHprxs1GFF4KHgYS4eF25Dk6KJrZjRfCNPALYTqc0")]
    public void An_identity_has_only_one_spelling(string text) => Assert.Null(Did.Parse(text));

    [Theory]
    [InlineData("k8s://eu", "shop", "web", true)]
    [InlineData("k8s://eu/shop", "shop", "web", true)]
    [InlineData("k8s://eu/shop", "shop-admin", "web", false)]
    [InlineData("k8s://eu/shop*", "shop-admin", "web", true)]
    [InlineData("k8s://e", "shop", "web", false)]
    [InlineData("k8s://*/*/pod/w*", "shop", "web", true)]
    [InlineData("k8s://eu/shop/pod/web-*", "shop", "web-*", true)]
    [InlineData("k8s://eu/shop/pod/web-", "shop", "web-*", false)]
    [InlineData("k8s://eu/shop/pod/web-a*", "shop", "web-*", false)]
    public void Resources_match_by_whole_segment(string pattern, string space, string name, bool covers) =>
        Assert.Equal(covers, ResourcePattern.Parse(pattern)!.Covers(new ResourceId("eu", space, "pod", name)));

    [Theory]
    [InlineData("k8s://")]
    [InlineData("k8s://eu/")]
    [InlineData("k8s://eu//pod")]
    [InlineData("k8s://eu/*shop")]
    [InlineData("k8s://eu/shop/pod/web/extra")]
    public void A_doubtful_resource_is_not_a_pattern(string text) => Assert.Null(ResourcePattern.Parse(text));

    [Theory]
    [InlineData("nginx", "docker.io/library/nginx:1", true)]
    [InlineData("index.docker.io/library/nginx", "nginx", true)]
    [InlineData("nginx:latest", "nginx", true)]
    [InlineData("nginx:1", "nginx:10", false)]
    [InlineData("nginx", "nginx-evil", false)]
    [InlineData("nginx", "evil.example/nginx", false)]
    [InlineData("acme/*", "docker.io/acme/web", true)]
    [InlineData("library/*", "nginx", true)]
    [InlineData("localhost/*", "localhost/web", true)]
    [InlineData("r.example/*", "r.example.evil/web", false)]
    [InlineData("r.example/*", "r.example:5000/web", false)]
    [InlineData("r.example:5000/shop/*", "r.example:5000/shop/a/b:1", true)]
    [InlineData("r.example/shop/*", "r.example/shop-evil/web", false)]
    [InlineData("r.example/shop/*", "r.example/shop/../evil/web", false)]
    [InlineData("r.example/shop/*", "r.example/shop", false)]
    [InlineData("web@A", "web:any@A", true)]
    [InlineData("web@A", "web@B", false)]
    [InlineData("web@A", "other@A", false)]
    [InlineData("web:1", "web:1@B", false)]
    [InlineData("*", "web\n", false)]
    public void Images_match_after_normalising(string pattern, string image, bool matches)
    {
        static string Full(string text) =>
            text.Replace("@A", "@sha256:" + new string('a', 64)).Replace("@B", "@sha256:" + new string('b', 64));
        Assert.Equal(
            matches,
            ImageReference.Parse(Full(image)) is { } reference && ImagePattern.Parse(Full(pattern))!.Matches(reference)
        );
    }
}
