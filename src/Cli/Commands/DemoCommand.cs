using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Cli.Commands;

/// <summary>Runs real commands in a new folder, and stops if any gives another result than the story tells.</summary>
internal sealed class DemoCommand : Subcommand
{
    private const string Check = "check web.yaml --policy policy -n shop --as alice";

    private static readonly (string Story, (string Command, int Exit)[] Steps)[] Scenes =
    [
        (
            "Make a key, and a policy that protects the namespace shop.",
            [("init --cluster prod-eu --protect shop", ExitCode.Fine)]
        ),
        ("Denied: alice has no grant.", [(Check, ExitCode.Denied)]),
        (
            "Granted: the platform key gives a team lead's key the namespace for 30 days, within bounds.",
            [
                ("key new keys/shop-lead.key", ExitCode.Fine),
                (
                    "grant issue --key keys/platform.key --to keys/shop-lead.key --resource k8s://prod-eu/shop --for 30d --image registry.example/shop/* --max-replicas 10 --name shop-lead --out policy",
                    ExitCode.Fine
                ),
            ]
        ),
        (
            "Delegated: the lead passes a smaller part to alice, who can now deploy.",
            [
                (
                    "grant delegate --key keys/shop-lead.key --parent policy/shop-lead.yaml --to user:alice --for 7d --max-replicas 5 --name shop-deploy --out policy",
                    ExitCode.Fine
                ),
                ("grant tree --policy policy", ExitCode.Fine),
                (Check, ExitCode.Fine),
            ]
        ),
        (
            "Bounded: every link's binds hold. This asks for 12 replicas of another image.",
            [(Check.Replace("web.yaml", "miner.yaml"), ExitCode.Denied)]
        ),
        (
            "Revoked: revoking the lead's grant ends everything delegated from it.",
            [
                (
                    "revoke --key keys/platform.key --bundle policy/revocations.yaml --policy policy --grant shop-lead --reason compromised",
                    ExitCode.Fine
                ),
                (Check, ExitCode.Denied),
            ]
        ),
    ];

    private readonly Argument<string?> _folder = new("DIR")
    {
        Description = "A new or empty folder. The default is a temporary one.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Func<string[], Task<int>> _run;

    /// <param name="run">Runs policygate with some arguments, and gives its exit code.</param>
    public DemoCommand(Func<string[], Task<int>> run)
        : base("demo", "See a deploy denied, granted, delegated, bounded and revoked. Needs no cluster.", "demo")
    {
        _run = run;
        Takes(_folder);
    }

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var folder = given.GetValue(_folder) is { } path
            ? Directory.CreateDirectory(path)
            : Directory.CreateTempSubdirectory("policygate-demo-");
        if (folder.EnumerateFileSystemInfos().Any())
            throw new UsageException($"{folder.FullName} is not empty");
        Directory.SetCurrentDirectory(folder.FullName);
        AtomicFile.Write("web.yaml", Deployment("web", 3, "registry.example/shop/web:1.4.2"));
        AtomicFile.Write("miner.yaml", Deployment("miner", 12, "elsewhere.example/miner:1"));

        Terminal.NotesAreOutput = true;
        Terminal.Line($"$ cd {Prose.ShellWord(folder.FullName)}", TextStyle.Yellow);
        foreach (var (number, (story, steps)) in Scenes.Index())
        {
            Terminal.Line();
            Terminal.Line($"{number + 1}. {story}", TextStyle.Bold);
            foreach (var (command, expected) in steps)
            {
                var words = command.Split(' ');
                var typed = string.Join(' ', words.Select(Prose.ShellWord));
                Terminal.Line($"$ {ProgramName.Typed} {typed}", TextStyle.Yellow);
                if (await _run(words) is var exit && exit != expected)
                    throw new UsageException($"that exited with {exit}, and should have exited with {expected}");
            }
        }

        Terminal.Line();
        Terminal.Line(
            $"The keys, policy and manifests are in {folder.FullName}. The webhook gives the same verdicts in a cluster."
        );
        return ExitCode.Fine;
    }

    private static string Deployment(string name, int replicas, string image) =>
        $$"""
            apiVersion: apps/v1
            kind: Deployment
            metadata:
              name: {{name}}
            spec:
              replicas: {{replicas}}
              selector:
                matchLabels: {app: {{name}}}
              template:
                metadata:
                  labels: {app: {{name}}}
                spec:
                  containers:
                    - name: {{name}}
                      image: {{image}}

            """;
}
