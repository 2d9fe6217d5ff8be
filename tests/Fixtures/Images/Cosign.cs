using System.Diagnostics;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Fixtures.Images;

/// <summary>The real cosign with a key pair of its own. It is told to use no Sigstore service.</summary>
internal sealed class Cosign(string folder)
{
    public const string Missing =
        "These tests need cosign and registry, in KUBEBUILDER_ASSETS or on PATH (see scripts/install-cluster-tools).";

    /// <summary>False where the tests are to be skipped. In CI they fail instead.</summary>
    public static bool IsAvailable => Programs.Have("cosign", "registry");

    public string PublicKeyFile => Path.Combine(folder, "cosign.pub");

    public string PublicKey => File.ReadAllText(PublicKeyFile);

    public static async Task<Cosign> WithNewKey(string folder)
    {
        var cosign = new Cosign(Directory.CreateDirectory(folder).FullName);
        await File.WriteAllTextAsync(
            Path.Combine(folder, "root.json"),
            """{"mediaType":"application/vnd.dev.sigstore.trustedroot+json;version=0.1"}"""
        );
        await cosign.Run(["generate-key-pair"]);
        return cosign;
    }

    public Task Sign(string image, bool legacy = false) => Run(["sign", .. Offline(legacy), image]);

    public async Task Attest(string image, string type, JsonObject predicate, bool legacy = false)
    {
        var file = Path.Combine(folder, $"{Guid.NewGuid():N}.json");
        await File.WriteAllTextAsync(file, predicate.ToText());
        await Run(["attest", .. Offline(legacy), "--type", type, "--predicate", file, image]);
    }

    private static string[] Offline(bool legacy) =>
        [
            "-y",
            "--key=cosign.key",
            "--use-signing-config=false",
            "--tlog-upload=false",
            legacy ? "--new-bundle-format=false" : "--trusted-root=root.json",
        ];

    private async Task Run(string[] arguments)
    {
        var start = new ProcessStartInfo(Programs.Find("cosign")!, arguments) { WorkingDirectory = folder };
        start.Environment["COSIGN_PASSWORD"] = "";
        start.Environment["HOME"] = start.Environment["DOCKER_CONFIG"] = folder;
        if (await Programs.Fault(start) is { } fault)
            throw new InvalidOperationException(fault);
    }
}
