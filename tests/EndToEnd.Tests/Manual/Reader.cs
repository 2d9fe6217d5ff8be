using System.Text.RegularExpressions;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.EndToEnd.Tests.Installing;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Manual;

/// <summary>Follows pages from top to bottom in one terminal, which starts in a stand-in for a fresh clone.</summary>
internal sealed partial class Reader : IDisposable
{
    /// <summary>
    /// Each block is a process of its own, so the folder and the variables go from one to the next in a file.
    /// </summary>
    private const string Terminal = """
        exec 2>&1
        source "$HOME/terminal"
        trap '{ export -p; printf "cd %q\n" "$PWD"; } > "$HOME/terminal"' EXIT
        trap 'echo "This failed: $BASH_COMMAND"' ERR
        fails() {
          local status=0
          (eval "$2") > "$HOME/output" 2>&1 || status=$?
          cat "$HOME/output"
          [[ $status == 1 ]] && grep -q "$1" "$HOME/output" || { echo "Expected exit 1 and $1 from: $2"; exit 1; }
        }
        set -aeEuo pipefail

        """;

    private readonly Scratch _home = new();
    private readonly Dictionary<string, Target> _clusters = [];

    public Reader()
    {
        foreach (var folder in new[] { "charts", "examples", "policies" })
        {
            foreach (var file in Directory.GetFiles(Repository.PathOf(folder), "*", SearchOption.AllDirectories))
            {
                var copy = _home[Path.Combine("clone", Path.GetRelativePath(Repository.PathOf("."), file))];
                Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
                File.Copy(file, copy);
            }
        }

        _home.Write("terminal", "cd clone\n");
        Variables["PATH"] = string.Join(
            Path.PathSeparator,
            new[]
            {
                Path.GetDirectoryName(Shell.PolicyGate),
                Path.GetDirectoryName(Programs.Find("helm")),
                Environment.GetEnvironmentVariable("PATH"),
            }.OfType<string>()
        );

        // An example must never reach the developer's own cluster or credentials.
        Variables["HOME"] = Variables["TMPDIR"] = Variables["DOCKER_CONFIG"] = _home.Shell.Folder;
        Variables["KUBECONFIG"] = _home["kubeconfig"];
    }

    /// <summary>What the pages tell a reader to set.</summary>
    public Dictionary<string, string> Variables => _home.Variables;

    /// <summary>Runs when <c>helm install</c> is done, in place of a kubelet.</summary>
    public Func<Installed, Task> StartPods { get; init; } = cluster => cluster.StartPods();

    /// <summary>Whether the cluster runs pods, so that the blocks which need one are run too.</summary>
    public bool PodsRun { get; init; }

    /// <summary>No pod runs on this cluster, so the chart is told where the webhook's process will be.</summary>
    public void Add(string context, Installed cluster) =>
        Add(context, cluster.Plane, cluster.Values, () => StartPods(cluster));

    /// <summary>Adds a context to the reader's kubeconfig. The first is the current one.</summary>
    /// <param name="context">Its name.</param>
    /// <param name="plane">Its cluster.</param>
    /// <param name="values">Options that are added to <c>helm install</c>.</param>
    /// <param name="afterInstall">Runs when that is done.</param>
    public void Add(string context, ControlPlane plane, string values, Func<Task> afterInstall)
    {
        _clusters.Add(context, new(plane, values, afterInstall));
        JsonArray Entries(string kind, Func<string, JsonObject, JsonNode> value) =>
            _clusters
                .Select(each => new JsonObject
                {
                    ["name"] = each.Key,
                    [kind] = value(each.Key, Yaml(File.ReadAllText(each.Value.Plane.Kubeconfig))).DeepClone(),
                })
                .ToJsonArray();
        _home.Write(
            "kubeconfig",
            Yaml($"{{apiVersion: v1, kind: Config, current-context: {_clusters.Keys.First()}}}")
                .With("clusters", Entries("cluster", (_, own) => own["clusters"]![0]!["cluster"]!))
                .With("users", Entries("user", (_, own) => own["users"]![0]!["user"]!))
                .With("contexts", Entries("context", (name, _) => Yaml($"{{cluster: {name}, user: {name}}}")))
        );
        Variables["IMAGE"] = "policygate";
    }

    public async Task Follow(Page page)
    {
        Assert.True(_clusters.Count > 0 || !page.NeedsCluster, $"{page.Name} needs a cluster.");
        var blocks = page.Blocks.ToList();
        foreach (var (index, block) in blocks.Index())
        {
            if (block.NeedsPod && !PodsRun)
                continue;
            if (block.Source is not null)
            {
                await Run(block, shown: block);
            }
            else if (block.Script is not null)
            {
                var next = blocks.ElementAtOrDefault(index + 1);
                await Run(block, next is { IsOutput: true, Marker: "" } ? next : null);
            }
            else if (block is { IsRun: true, File: { } file })
            {
                (await Type($"mkdir -p \"$(dirname {file})\"; cat > {file}", block.Text)).Succeeds();
            }
        }
    }

    public void Dispose() => _home.Dispose();

    private static bool Shows(Block shown, string output)
    {
        static string Pattern(string text) => string.Join("[^\n]*", text.Split('…').Select(Regex.Escape));
        static string Compact(string json) => JsonNode.Parse(json)!.ToText().Replace(@"\u2026", "…");

        // The widths of a table's columns vary with their content.
        static string Narrow(string text) => Gap().Replace(text, " ");

        return shown.Language == "json"
            ? Regex.IsMatch(Compact(output), $"^{Pattern(Compact(shown.Text))}$")
            : Regex.IsMatch(Narrow(output), "^" + Pattern(Narrow(shown.Text)), RegexOptions.Multiline);
    }

    private async Task Run(Block block, Block? shown)
    {
        List<Target> installed = [];
        var script = Failing()
            .Replace(
                block.Script!.Replace("\\\n", ""),
                line => $"fails {line.Groups["word"]} '{line.Groups["command"].Value.Replace("'", @"'\''")}'"
            );

        // Helm would wait in vain where no pod runs.
        if (!PodsRun)
            script = Waiting().Replace(script, "");
        script = Install()
            .Replace(
                script,
                line =>
                {
                    var context = line.Groups["context"];
                    installed.Add(context.Success ? _clusters[context.Value] : _clusters.Values.First());
                    return $"{line} {installed[^1].Values}";
                }
            );

        string? problem = null;
        async Task<bool> Holds()
        {
            var outcome = await Type(script);
            problem =
                outcome.Exit != 0 ? $"{block.Place} exited with {outcome.Exit}:\n{outcome.All}"
                : shown is not null && !Shows(shown, outcome.All) ? $"{shown.Place} is not in:\n{outcome.All}"
                : null;
            return problem is null;
        }

        if (block.IsRepeated)
            await Wait.Until(Holds, () => problem!);
        else
            Assert.True(await Holds(), problem);
        await Task.WhenAll(installed.Select(target => target.AfterInstall()));
    }

    private Task<Outcome> Type(string script, string? input = null) =>
        _home.Shell.Run("bash", ["--noprofile", "--norc", "-c", Terminal + script], input);

    [GeneratedRegex(@"^(?<command>.*\S) +# (?:denied|fails): (?<word>\w+)$", RegexOptions.Multiline)]
    private static partial Regex Failing();

    [GeneratedRegex(@"^helm install (?:.*--kube-context (?<context>\w+))?.*$", RegexOptions.Multiline)]
    private static partial Regex Install();

    [GeneratedRegex(@"(?<=\S) +")]
    private static partial Regex Gap();

    [GeneratedRegex(@"(?<=^helm .*) --wait(?!\S)", RegexOptions.Multiline)]
    private static partial Regex Waiting();

    private sealed record Target(ControlPlane Plane, string Values, Func<Task> AfterInstall);
}
