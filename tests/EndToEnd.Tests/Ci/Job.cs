using System.Text.RegularExpressions;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Ci;

/// <summary>
/// A workflow's job: a workspace, and a copy of the Action whose steps run as GitHub's runner runs them.
/// </summary>
internal sealed partial class Job : IDisposable
{
    private static readonly JsonElement Definition = Yaml(File.ReadAllText(Repository.PathOf("action.yml")))
        .ToElement();

    private readonly Scratch _runner = new();
    private int _files;

    public Job()
    {
        foreach (
            var file in new[]
            {
                "Directory.Build.props",
                "scripts/action-executable",
                "scripts/version",
                "scripts/platform",
            }
        )
        {
            _runner.Write("action/" + file, File.ReadAllText(Repository.PathOf(file)));
        }

        Shell = Workspace
            .Shell.With("PATH", Programs.PathWithTools)
            .With("GITHUB_ACTIONS", "true")
            .With("GITHUB_ACTION_PATH", _runner["action"])
            .With("GITHUB_WORKSPACE", Workspace.Shell.Folder)
            .With("GITHUB_REPOSITORY", "acme/shop")
            .With("GITHUB_EVENT_NAME", "push")
            .With("GITHUB_EVENT_PATH", "")
            .With("GITHUB_BASE_REF", "")
            .With("GITHUB_SERVER_URL", new Uri(_runner["server"]).AbsoluteUri)
            .With("RUNNER_TEMP", Directory.CreateDirectory(_runner["temp"]).FullName);
    }

    public Scratch Workspace { get; } = new();

    public Shell Shell { get; set; }

    /// <summary>What follows the @ in <c>uses</c>.</summary>
    public string ActionRef { get; set; } = "main";

    /// <summary>The folder that stands for the downloads of a release.</summary>
    public string Release(string version) =>
        Directory.CreateDirectory(_runner[$"server/acme/policygate/releases/download/v{version}"]).FullName;

    /// <param name="with">The step's inputs, as YAML.</param>
    public async Task<Step> Uses(string with)
    {
        Dictionary<string, string> context = new()
        {
            ["github.action_repository"] = "acme/policygate",
            ["github.action_ref"] = ActionRef,
        };
        foreach (var input in Definition.At("inputs").Members())
            context["inputs." + input.Name] = input.Value.Text("default") ?? "";
        context["inputs.executable"] = Shell.PolicyGate;
        foreach (var (name, value) in Yaml(with))
        {
            Assert.Contains("inputs." + name, context.Keys);
            context["inputs." + name] = value.Text() ?? value!.ToText();
        }

        string Expand(string text) =>
            Expression()
                .Replace(
                    text,
                    match =>
                        match.Groups[1].Value is var name && name.StartsWith("steps.", StringComparison.Ordinal)
                            ? context.GetValueOrDefault(name, "")
                            : context[name]
                );

        var (summary, log) = (NewFile(), new Outcome(0, "", ""));
        foreach (var step in Definition.At("runs").At("steps").Items().TakeWhile(_ => log.Exit == 0))
        {
            Assert.DoesNotContain("${{", step.Text("run"));
            var outputs = NewFile();
            var shell = step.At("env")
                .Members()
                .Aggregate(Shell, (sofar, variable) => sofar.With(variable.Name, Expand(variable.Value.Text()!)))
                .With("GITHUB_OUTPUT", outputs)
                .With("GITHUB_STEP_SUMMARY", summary);
            shell = shell with { Folder = Workspace[Expand(step.Text("working-directory") ?? ".")] };
            var ran = await shell.Run(
                "bash",
                ["--noprofile", "--norc", "-e", "-o", "pipefail", NewFile(step.Text("run")!)]
            );
            log = new(ran.Exit, log.Output + ran.Output, log.Error + ran.Error);
            foreach (var pair in File.ReadLines(outputs).Select(line => line.Split('=', 2)))
                context[$"steps.{step.Text("id")}.outputs.{pair[0]}"] = pair[1];
        }

        return new(
            log,
            Definition
                .At("outputs")
                .Members()
                .ToDictionary(output => output.Name, output => Expand(output.Value.Text("value")!)),
            File.ReadAllText(summary)
        );
    }

    public async Task<string> Git(string line) =>
        (
            await Shell.Run(
                "git",
                Shell.Words($"-c user.name=test -c user.email=test@example.org -c commit.gpgSign=false {line}")
            )
        )
            .Succeeds()
            .Output.Trim();

    /// <summary>Commits the workspace or a folder of it, on main the first time, and gives the commit's id.</summary>
    public async Task<string> Commit(string folder = ".")
    {
        await Git($"-C {folder} init --initial-branch main");
        await Git($"-C {folder} add --all");
        await Git($"-C {folder} commit --message change");
        return await Git($"-C {folder} rev-parse HEAD");
    }

    public void Dispose()
    {
        Workspace.Dispose();
        _runner.Dispose();
    }

    private string NewFile(string text = "") => _runner.Write($"file-{Interlocked.Increment(ref _files)}", text);

    [GeneratedRegex(@"\$\{\{ (.*?) \}\}")]
    private static partial Regex Expression();
}

internal sealed record Step(Outcome Log, Dictionary<string, string> Outputs, string Summary)
{
    /// <summary>The lines that the runner would take for commands, in either of its two forms.</summary>
    public List<string> Commands =>
        [
            .. Log
                .All.Split('\n', '\r')
                .Where(line =>
                    line.TrimStart().StartsWith("::", StringComparison.Ordinal)
                    || line.Contains("##[", StringComparison.Ordinal)
                ),
        ];

    public JsonElement Report => JsonElement.Parse(File.ReadAllText(Outputs["json-file"]));

    public Step Ends(int exit, string verdict)
    {
        Log.Exits(exit);
        Assert.Equal(verdict, Outputs["verdict"]);
        return this;
    }
}
