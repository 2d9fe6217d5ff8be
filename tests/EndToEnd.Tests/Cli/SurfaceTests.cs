using PolicyGate.Cli.Shell;
using PolicyGate.EndToEnd.Tests.Harness;

namespace PolicyGate.EndToEnd.Tests.Cli;

public sealed class SurfaceTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task The_demos_printed_commands_tell_the_same_story_in_a_shell()
    {
        var transcript = (await _scratch.Ok("demo first"))
            .Says("no_grant")
            .Says("allowed  deployment")
            .Says("bind_violated")
            .Says("revoked:")
            .Output;
        foreach (var name in new[] { "web.yaml", "miner.yaml" })
            _scratch.Write(name, _scratch.Read("first/" + name));

        var commands = transcript
            .Split('\n')
            .Where(line => line.StartsWith("$ policygate", StringComparison.Ordinal))
            .Select(line => line[2..] + " >/dev/null; echo $?");
        Assert.Equal(
            "0 1 0 0 0 0 0 1 0 1 ",
            (await OnPath().Run("sh", ["-c", string.Join('\n', commands)])).Output.Replace('\n', ' ')
        );
        (await _scratch.Run("demo first")).Exits(2).Says("not empty");
    }

    [Fact]
    public async Task Every_example_in_the_help_parses()
    {
        var root = PolicyGate.Cli.Program.Root();
        var commands = root.Subcommands.SelectMany(command => command.Subcommands.Append(command)).OfType<Subcommand>();
        Assert.All(
            commands.SelectMany(command => command.Examples),
            example => Assert.Empty(root.Parse(example.Split('|', '>')[0].Replace('\'', '"')).Errors)
        );
        (await _scratch.Ok("grant issue --help")).Says("Examples:\n  policygate grant issue");
        (await _scratch.Ok("key --help")).Says("Examples:\n  policygate key new");
    }

    [Theory]
    [InlineData("key new")]
    [InlineData("key show")]
    [InlineData("demo")]
    public async Task An_empty_argument_is_a_mistake_and_not_a_fault(string command) =>
        (await _scratch.Shell.Run(Shell.PolicyGate, [.. Shell.Words(command), ""])).Exits(2).Says("must not be empty");

    [Theory]
    [InlineData("policygate gr", "grant")]
    [InlineData("policygate grant issue --max-r", "--max-replicas")]
    [InlineData("policygate grant issue --action deploy:cr", "create")]
    public async Task Bash_completes_commands_options_and_values(string typed, string expected)
    {
        const string Script =
            """eval "$(policygate completion bash)"; COMP_LINE=$1 COMP_POINT=${#1}; _policygate; echo "${COMPREPLY[*]}" """;
        Assert.Equal(expected, (await OnPath().Run("bash", ["-c", Script, "bash", typed])).All.Trim());
    }

    [Theory]
    [InlineData("schemas", "")]
    [InlineData("charts/policygate/crds", "--crds")]
    public async Task The_committed_schemas_are_the_generated_ones(string folder, string options)
    {
        static IEnumerable<(string, string)> Files(string path) =>
            Directory.GetFiles(path).Order().Select(file => (Path.GetFileName(file), File.ReadAllText(file)));
        await _scratch.Ok($"schema {options} --out generated");
        Assert.True(
            Files(_scratch["generated"]).SequenceEqual(Files(Repository.PathOf(folder))),
            "Run scripts/generate."
        );
    }

    private Shell OnPath() =>
        _scratch.Shell.With(
            "PATH",
            Path.GetDirectoryName(Shell.PolicyGate) + Path.PathSeparator + Environment.GetEnvironmentVariable("PATH")
        );
}
