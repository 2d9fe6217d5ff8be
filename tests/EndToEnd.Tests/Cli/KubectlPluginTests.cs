using PolicyGate.EndToEnd.Tests.Harness;

namespace PolicyGate.EndToEnd.Tests.Cli;

public sealed class KubectlPluginTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public KubectlPluginTests()
    {
        File.CreateSymbolicLink(_scratch["kubectl-policygate"], Shell.PolicyGate);
        _scratch.Variables["PATH"] = $"{_scratch.Shell.Folder}:{Environment.GetEnvironmentVariable("PATH")}";
    }

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Commands_help_and_hints_work_under_kubectls_name()
    {
        (await Kubectl("policygate grant issue --help"))
            .Says("Usage:\n  kubectl policygate grant issue [options]")
            .Says("Examples:\n  kubectl policygate grant issue");
        (await Kubectl("policygate key new")).Exits(2).Says("See kubectl policygate key new --help.");
        (await Kubectl("policygate init --protect shop")).Succeeds().Says("Next: kubectl policygate grant issue");
        _scratch.Write("web.yaml", Deployment());
        (await Kubectl("policygate check web.yaml --policy policy -n shop --as alice")).Exits(1).Says("no_grant");
    }

    [Theory]
    [InlineData("gr", "grant")]
    [InlineData("key ", "new passphrase show")]
    [InlineData("grant issue --purpose é --max-r", "--max-replicas")]
    [InlineData("grant issue --action deploy:cr", "deploy:create")]
    public async Task Kubectl_completes_commands_options_and_values(string typed, string expected)
    {
        _scratch.WriteScript("kubectl_complete-policygate", (await _scratch.Ok("completion kubectl")).Output);
        var outcome = await Kubectl($"__complete policygate {typed}");
        Assert.Equal($"{expected} :0", outcome.Output.Trim().Replace('\n', ' '));
    }

    private Task<Outcome> Kubectl(string line)
    {
        Assert.SkipUnless(Programs.Have("kubectl"), "This needs kubectl.");
        return _scratch.Shell.Run(Programs.Find("kubectl")!, line.Split(' '));
    }
}
