using System.Diagnostics;

namespace PolicyGate.Fixtures.Images;

/// <summary>The real cosign with a key pair of its own. It is told to use no Sigstore service.</summary>
internal sealed class Cosign(string folder)
{
    public const string Missing =
        "These tests need cosign and registry, in KUBEBUILDER_ASSETS or on PATH (see scripts/install-cluster-tools).";

    /// <summary>False where the tests are to be skipped. In CI they fail instead.</summary>
    public static bool IsAvailable =>
        Locate("cosign") is not null && Locate("registry") is not null
        || Environment.GetEnvironmentVariable("CI") is { Length: > 0 };

    public string PublicKeyFile => Path.Combine(folder, "cosign.pub");

    public string PublicKey => File.ReadAllText(PublicKeyFile);

    public static string? Locate(string program) =>
        $"{Environment.GetEnvironmentVariable("KUBEBUILDER_ASSETS")}{Path.PathSeparator}{Environment.GetEnvironmentVariable("PATH")}"
            .Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries)
            .Select(bin => Path.Combine(bin, program))
            .FirstOrDefault(File.Exists);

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
        using var process = Process.Start(
            new ProcessStartInfo(Locate("cosign") ?? throw new InvalidOperationException(Missing), arguments)
            {
                WorkingDirectory = folder,
                RedirectStandardError = true,
                Environment =
                {
                    ["COSIGN_PASSWORD"] = "",
                    ["HOME"] = folder,
                    ["DOCKER_CONFIG"] = folder,
                },
            }
        )!;
        var log = await process.StandardError.ReadToEndAsync();
        await process.WaitForExitAsync();
        if (process.ExitCode != 0)
        {
            throw new InvalidOperationException($"cosign {string.Join(' ', arguments)} failed:\n{log}");
        }
    }
}
