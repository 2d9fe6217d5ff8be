using System.Text;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Fixtures.Images;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.EndToEnd.Tests.Images;

public sealed class ImageCommandTests(SharedShop running) : IClassFixture<SharedShop>, IDisposable
{
    private readonly Scratch _scratch = new();

    private ImageShop Shop => running.Shop;

    private string Tagged => $"{Shop.Open.Host}/shop/web:1";

    private string Pinned => $"{Tagged}@{LocalRegistry.DigestOf(running.Signed)}";

    private Shell Shell => _scratch.Shell.With("DOCKER_CONFIG", _scratch["docker"]);

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Pinning_changes_only_the_covered_images_and_makes_the_check_pass()
    {
        const string Template = """
            # Built from TAGGED
            apiVersion: v1
            kind: Pod
            metadata: {name: web}
            spec:
              initContainers:
                - {name: flow, args: ["TAGGED"], image: "IMAGE"}
                - name: folded
                  image: >-
                    IMAGE
              containers:
                - name: app
                  image:   &app IMAGE   # was TAGGED
                - {name: alias, image: *app}
                - {name: free, image: busybox}

            """;
        byte[] File(string image) =>
            [
                .. Encoding.UTF8.Preamble,
                .. Encoding.UTF8.GetBytes(
                    Template.Replace("IMAGE", image).Replace("TAGGED", Tagged).ReplaceLineEndings("\r\n")
                ),
            ];
        AtomicFile.Write(_scratch["pod.yaml"], File(Tagged));
        _scratch.Write("policy.yaml", Shop.Policy());
        (await Shell.Run("check pod.yaml --policy policy.yaml")).Exits(1).Says("pod.yaml:7").Says("image_unverifiable");

        (await Shell.Run("image pin pod.yaml --policy policy.yaml")).Succeeds().Says("Pinned 4 images");
        Assert.Equal(File(Pinned), System.IO.File.ReadAllBytes(_scratch["pod.yaml"]));
        (await Shell.Run("check - --policy policy.yaml", _scratch.Read("pod.yaml"))).Succeeds().Says("1 allowed");
        (await Shell.Run("image pin pod.yaml --policy policy.yaml")).Succeeds().Says("Pinned 0 images");
    }

    [Fact]
    public async Task Pinning_filters_json_on_standard_input() =>
        Assert.Equal(
            Deployment(image: Pinned).ToText(),
            (await Shell.Run($"image pin - --insecure-registry {Shop.Open.Host}", Deployment(image: Tagged).ToText()))
                .Succeeds()
                .Output
        );

    [Theory]
    [InlineData("image: TAGGED-gone", "b.yaml:5: cannot pin")]
    [InlineData("image: &i TAGGED\n    workingDir: *i", "b.yaml:1: this object's images cannot be pinned in place")]
    [InlineData("image: A B", "b.yaml:5: \"A B\" is not an image name")]
    public async Task If_one_image_cannot_be_pinned_no_file_changes(string container, string error)
    {
        var before = System.IO.File.ReadAllText(_scratch.Write("a.yaml", Pod(Tagged)));
        _scratch.Write(
            "b.yaml",
            $"apiVersion: v1\nkind: Pod\nspec:\n  containers:\n  - {container.Replace("TAGGED", Tagged)}\n"
        );
        (await Shell.Run($"image pin . --insecure-registry {Shop.Open.Host}")).Exits(2).Says(error);
        Assert.Equal(before, _scratch.Read("a.yaml"));
    }

    [Fact]
    public async Task Verify_names_the_signer_and_tells_unsigned_from_revoked()
    {
        var world = new World(DateTimeOffset.UtcNow);
        world.Add(Shop.Policy());
        _scratch.Write("policy/main.yaml", world.ToYaml());
        (await Shell.Run($"image verify {Tagged} --policy policy"))
            .Succeeds()
            .Says($"{Pinned}  verified")
            .Says("signed by key sha256:");
        (await Shell.Run($"image verify {await Shop.Open.PushImage()} --policy policy"))
            .Exits(1)
            .Says("image_unsigned");
        (await Shell.Run("image verify busybox --policy policy")).Exits(2).Says("no ImagePolicy");

        world.Bundle(1, [world.Entry("key", VerifyingKey.Parse(Shop.Ours.PublicKey)!.Id)]);
        _scratch.Write("policy/main.yaml", world.ToYaml());
        var result = (await Shell.Run($"image verify {Pinned} --policy policy -o json")).Exits(1).Json.At("results")[0];
        Assert.Equal(("revoked", true), (result.Text("code"), result.At("statements")[0].At("revoked").IsTrue()));
    }

    [Fact]
    public async Task Credentials_come_from_the_docker_config_or_its_program()
    {
        _scratch.Write("policy.yaml", Shop.Policy(Shop.Locked));
        var verify = $"image verify {Shop.Locked.Serving(running.Signed)} --policy policy.yaml";
        (await Shell.Run(verify)).Exits(2).Says("wants credentials");

        _scratch.Write("docker/config.json", Shop.Locked.Login());
        (await Shell.Run(verify)).Succeeds();

        _scratch.Write("docker/config.json", """{"credsStore": "test"}""");
        var answer = $$"""{"Username": "{{LocalRegistry.User}}", "Secret": "{{LocalRegistry.Password}}"}""";
        var script = $"#!/bin/sh\n[ \"$1 $(cat)\" = 'get {Shop.Locked.Host}' ] && echo '{answer}'\n";
        AtomicFile.Write(
            _scratch["docker-credential-test"],
            script,
            mode: AtomicFile.OwnerOnly | UnixFileMode.UserExecute
        );
        (await Shell.Run(verify)).Exits(2).Says("docker-credential-test is not on PATH");
        (
            await Shell
                .With("PATH", _scratch[""] + Path.PathSeparator + Environment.GetEnvironmentVariable("PATH"))
                .Run(verify)
        ).Succeeds();
    }

    [Fact]
    public async Task A_registry_with_a_private_ca_needs_that_ca()
    {
        TestAuthority.Shared.Issue(_scratch, "registry");
        using var registry = await LocalRegistry.Start(Shop.Folder, tls: _scratch["registry"]);
        _scratch.Write("policy.yaml", Shop.Policy(registry).With("spec.insecureRegistries", null));
        var verify = $"image verify {registry.Serving(running.Signed)} --policy policy.yaml";

        (await Shell.Run(verify)).Exits(2).Says("certificate");
        (await Shell.Run($"{verify} --registry-ca {_scratch.Write("other.pem", new TestAuthority().Pem)}"))
            .Exits(2)
            .Says("certificate");
        (await Shell.Run($"{verify} --registry-ca {_scratch.Write("ca.pem", TestAuthority.Shared.Pem)}")).Succeeds();
    }
}
