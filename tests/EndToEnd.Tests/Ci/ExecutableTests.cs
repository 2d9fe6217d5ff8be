using PolicyGate.EndToEnd.Tests.Harness;

namespace PolicyGate.EndToEnd.Tests.Ci;

/// <summary>How the Action gets its executable. scripts/test-packages tries a real build from source.</summary>
public sealed class ExecutableTests : IDisposable
{
    private const string Inputs = "manifests: web.yaml, policy: policy.yaml, namespace: shop";

    private readonly Job _job = new();

    public ExecutableTests()
    {
        _job.Workspace.Write("policy.yaml", new World().ToYaml());
        _job.Workspace.Write("web.yaml", Deployment());
    }

    public void Dispose() => _job.Dispose();

    [Fact]
    public async Task A_release_runs_from_its_archive_and_is_fetched_once_in_a_job()
    {
        await Release();
        var step = (await _job.Uses($"{{{Inputs}, executable: ''}}")).Ends(1, "denied");
        Assert.Equal(_job.Workspace.Read("policygate"), File.ReadAllText(step.Outputs["executable"]));
        Directory.Delete(_job.Release, recursive: true);
        (await _job.Uses($"{{{Inputs}, executable: ''}}")).Ends(1, "denied");
    }

    [Theory]
    [InlineData("echo more | tee -a *.tar.gz", "does not have the checksum")]
    [InlineData(": >SHA256SUMS", "does not have the checksum")]
    [InlineData("rm SHA256SUMS", "has no SHA256SUMS")]
    public async Task An_archive_that_cannot_be_checked_is_not_run(string damage, string complaint)
    {
        await Release();
        (await new Shell(_job.Release).Run("bash", ["-c", damage])).Succeeds();
        (await _job.Uses($"{{{Inputs}, executable: ''}}")).Ends(2, "").Log.Says(complaint);
    }

    [Fact]
    public async Task A_branch_is_built_from_source_and_says_so_if_it_lacks_the_SDK()
    {
        await Release();
        _job.ActionRef = "main";
        _job.Workspace.Write("bin/dotnet", "#!/bin/sh\nexit 1\n");
        await _job.Shell.Run("chmod", ["+x", "bin/dotnet"]);
        _job.Shell = _job.Shell.With("PATH", $"{_job.Workspace["bin"]}:{Environment.GetEnvironmentVariable("PATH")}");
        (await _job.Uses($"{{{Inputs}, executable: ''}}")).Ends(2, "").Log.Says("needs the .NET 10 SDK");
    }

    [Fact]
    public async Task A_given_executable_must_exist() =>
        (await _job.Uses($"{{{Inputs}, executable: ./absent}}")).Ends(2, "").Log.Says("names no program");

    /// <summary>An archive whose policygate starts the one under test.</summary>
    private async Task Release()
    {
        async Task<string> Script(string name) =>
            (await _job.Shell.Run("bash", [Repository.PathOf("scripts/" + name)])).Succeeds().Output.Trim();
        var version = await Script("version");
        _job.ActionRef = "v" + version;
        _job.Workspace.Write("policygate", $"#!/bin/sh\nexec '{Shell.PolicyGate}' \"$@\"\n");
        const string Pack = """chmod +x policygate; tar -czf "$1/$2" policygate; cd "$1"; sha256sum "$2" >SHA256SUMS""";
        (
            await _job.Shell.Run(
                "bash",
                ["-ec", Pack, "bash", _job.Release, $"policygate-{version}-{await Script("platform")}.tar.gz"]
            )
        ).Succeeds();
    }
}
