using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.EndToEnd.Tests.Installing;

[Collection(typeof(InstalledClusterTests))]
public class KeylessTests(InstalledCluster cluster)
{
    [Fact]
    public async Task Only_an_unchanged_manifest_that_main_of_the_repository_has_just_approved_is_admitted()
    {
        var plane = cluster.Gate.Plane;
        await using var github = await LocalGitHub.Start();
        var grant = cluster.World.Grant("github:acme/shop", "{context: {github:ref: refs/heads/main}}");
        plane.Scratch.Write("ci.yaml", grant);
        await cluster.Apply(grant, "Authorises");
        await cluster.Apply(
            cluster.World.Policy.With("spec.github", github.Settings.With("caBundle", null)),
            "NoIssuerKeys"
        );
        await cluster.Apply(cluster.World.Policy.With("spec.github", github.Settings), "Registered");

        const string Present = "present - --github --grant ci.yaml -n shop";
        async Task<JsonObject> Approved(string claim = "environment", string value = "prod")
        {
            github.Edit = claims => claims.WithYaml(claim, value);
            return Yaml(
                (await github.Job(plane.Shell).Run(Present, YamlWriter.Write(Deployment(name: "keyless"))))
                    .Succeeds()
                    .Output
            );
        }

        Task<Outcome> Apply(JsonObject content) => plane.Apply("-n shop --as bob --dry-run=server", content);
        var approved = await Approved();
        await Wait.Until(async () => (await Apply(approved)).Exit == 0, () => cluster.Gate.Webhook!.Daemon.Log);
        (await Apply(approved.With("spec.template.spec.containers.0.image", "other"))).IsDenied("bad_presentation");
        (await Apply(await Approved("ref", "refs/heads/other"))).IsDenied("bind_violated");
        (await Apply(await Approved("repository", "acme/other")))
            .IsDenied("bad_presentation")
            .Says("github:acme/other");
        (await Apply(await Approved("exp", $"{DateTimeOffset.UtcNow.ToUnixTimeSeconds() - 1}")))
            .IsDenied("bad_presentation")
            .Says("expired");

        (await plane.Shell.Run("export --out with-keys")).Succeeds();
        (await plane.Shell.Run("check - --policy with-keys -n shop", YamlWriter.Write(approved))).Succeeds();
        (
            await plane
                .Shell.With("GITHUB_REPOSITORY", "acme/shop")
                .With("ACTIONS_ID_TOKEN_REQUEST_URL", "")
                .Run(Present, "")
        )
            .Exits(2)
            .Says("id-token: write");
        await cluster.Apply(cluster.World.Policy, "Registered");
    }
}
