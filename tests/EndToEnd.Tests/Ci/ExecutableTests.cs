using PolicyGate.EndToEnd.Tests.Harness;

namespace PolicyGate.EndToEnd.Tests.Ci;

/// <summary>How the Action gets its executable. scripts/test-packages tries a real build from source.</summary>
public sealed class ExecutableTests : IDisposable
{
    private const string Inputs = "manifests: web.yaml, policy: policy.yaml, namespace: shop";
    private const string Pin = "0123456789012345678901234567890123456789";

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
        var downloads = await Release();
        var step = (await _job.Uses($"{{{Inputs}, executable: ''}}")).Ends(1, "denied");
        Assert.Equal(_job.Workspace.Read("policygate"), File.ReadAllText(step.Outputs["executable"]));
        Directory.Delete(downloads, recursive: true);
        (await _job.Uses($"{{{Inputs}, executable: ''}}")).Ends(1, "denied");
    }

    [Theory]
    [InlineData("echo more | tee -a *.tar.gz", "does not have the checksum")]
    [InlineData(": >SHA256SUMS", "does not have the checksum")]
    [InlineData("rm SHA256SUMS", "has no SHA256SUMS")]
    public async Task An_archive_that_cannot_be_checked_is_not_run(string damage, string complaint)
    {
        (await new Shell(await Release()).Run("bash", ["-c", damage])).Succeeds();
        (await _job.Uses($"{{{Inputs}, executable: ''}}")).Ends(2, "").Log.Says(complaint);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task A_major_or_minor_tag_runs_its_releases_archive(int numbers)
    {
        await Release();
        _job.ActionRef = string.Join('.', _job.ActionRef.Split('.').Take(numbers));
        (await _job.Uses($"{{{Inputs}, executable: ''}}")).Ends(1, "denied");
    }

    [Fact]
    public async Task A_pinned_commit_runs_the_archive_that_was_built_from_it()
    {
        File.WriteAllText(Path.Combine(await Release(), "provenance.json"), "{}");
        _job.ActionRef = Pin;
        await Replace("gh", """echo "$@" >gh-arguments""");
        (await _job.Uses($"{{{Inputs}, executable: ''}}")).Ends(1, "denied");
        Assert.Matches(
            $@"^attestation verify \S+\.tar\.gz --bundle \S+ --repo acme/policygate .* --source-digest {Pin} ",
            _job.Workspace.Read("gh-arguments")
        );
    }

    [Theory]
    [InlineData("main")]
    [InlineData("v999")]
    [InlineData(Pin)]
    public async Task Any_other_source_is_built_and_says_so_if_it_lacks_the_SDK(string name)
    {
        File.WriteAllText(Path.Combine(await Release(), "provenance.json"), "{}");
        _job.ActionRef = name;
        await Replace("gh", "exit 1");
        await Replace("dotnet", "exit 1");
        (await _job.Uses($"{{{Inputs}, executable: ''}}")).Ends(2, "").Log.Says("needs the .NET 10 SDK");
    }

    [Fact]
    public async Task A_given_executable_must_exist() =>
        (await _job.Uses($"{{{Inputs}, executable: ./absent}}")).Ends(2, "").Log.Says("names no program");

    /// <summary>An archive whose policygate starts the one under test. Gives the folder that holds it.</summary>
    private async Task<string> Release()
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
                ["-ec", Pack, "bash", _job.Release(version), $"policygate-{version}-{await Script("platform")}.tar.gz"]
            )
        ).Succeeds();
        return _job.Release(version);
    }

    /// <summary>Puts a script on the PATH in place of a program.</summary>
    private async Task Replace(string program, string script)
    {
        _job.Workspace.Write($"bin/{program}", $"#!/bin/sh\n{script}\n");
        await _job.Shell.Run("chmod", ["+x", $"bin/{program}"]);
        _job.Shell = _job.Shell.With("PATH", $"{_job.Workspace["bin"]}:{Environment.GetEnvironmentVariable("PATH")}");
    }
}
