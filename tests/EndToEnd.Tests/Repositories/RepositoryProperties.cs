using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Repositories;

/// <summary>
/// Seeded repositories in which folders of every sort lie within each other, full of privileged workloads.
/// </summary>
public sealed class RepositoryProperties : RepositoryTest
{
    private static readonly string[] Names = ["a", "b", "charts", "templates", "files", ".hidden", "build", "vendor"];

    private readonly List<(string File, string Name)> _placed = [];
    private readonly List<string> _folders = [];
    private Random _random = new(0);

    public static TheoryData<int> Seeds => [.. Enumerable.Range(1, 12)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task Wherever_a_violating_workload_is_it_is_denied_or_named_and_every_file_is_accounted_for(int seed)
    {
        _random = new(seed);
        Write(".gitignore", "build/\n");
        Fill("", 0);
        foreach (var (index, folder) in _folders.Index().Where(_ => Chance(4)))
        {
            var (path, target) = (Pick(_folders), $"{folder}d{index}.yaml");
            switch (_random.Next(4))
            {
                case 0:
                    Write(target, Flux($"f{index}", $"path: ./{path}\ntargetNamespace: shop"));
                    break;
                case 1:
                    Write(
                        target,
                        Application($"a{index}", $"source: {{path: ./{path}, directory: {{recurse: {Chance(2)}}}}}")
                    );
                    break;
                case 2:
                    Write(target, Application($"a{index}", $"source: {{path: ./{path}}}"));
                    break;
                default:
                    Link($"{folder}link{index}", Files[path]);
                    break;
            }
        }

        var outcome = await Files.Run("check . --exclude vendor --policy builtin:pod-security/baseline -o json");
        var run = new Checked(outcome);
        var named = run.NotJudged.ToLookup(Checked.FileOf, entry => entry.Text("resource"));
        Assert.Equal(run.NotJudged.Exists(each => each.Text("reason") == "error") ? 2 : 1, outcome.Exit);
        Assert.Empty(run.Allowed);
        Assert.All(
            _placed,
            each =>
                Assert.True(
                    run.Denied.Exists(denied => denied.EndsWith(each.Name, StringComparison.Ordinal))
                        || named[each.File]
                            .Any(resource => resource?.Contains(each.Name, StringComparison.Ordinal) != false),
                    $"{each} is neither denied nor named"
                )
        );

        var seen = new[] { "results", "skipped", "notJudged" }
            .SelectMany(list => outcome.Json.At(list).Items())
            .Select(Checked.FileOf)
            .ToHashSet();
        Assert.All(
            _folders.SelectMany(folder =>
                Directory.GetFiles(Files[folder], "*.y*ml").Select(file => folder + Path.GetFileName(file))
            ),
            file => Assert.Contains(file, seen)
        );
    }

    /// <returns>Whether the folder is a kustomization that another can include.</returns>
    private bool Fill(string folder, int depth)
    {
        _folders.Add(folder);
        List<string> files = [.. Enumerable.Range(0, _random.Next(1, 3)).Select(_ => Place(folder))];
        var below = Names
            .Where(_ => depth < 3 && Chance(depth + 3))
            .Where(name => Fill($"{folder}{name}/", depth + 1))
            .ToList();
        var listed = string.Join(", ", files.Concat(below).Where(_ => !Chance(3)).Append(Place(folder)));
        switch (_random.Next(7))
        {
            case 0 or 1:
                var deleted =
                    $"{{apiVersion: apps/v1, kind: Deployment, metadata: {{name: {_placed[^1].Name}}}, $patch: delete}}";
                Write(
                    folder + "kustomization.yaml",
                    $"resources: [{listed}]\nnamePrefix: p{_folders.Count}-\n"
                        + (Chance(2) ? $"patches: [{{patch: '{deleted}'}}]\n" : "")
                );
                return true;
            case 2:
                Write(folder + "kustomization.yaml", $"kind: Component\nresources: [{listed}]\n");
                return false;
            case 3 when !folder.Contains("templates/", StringComparison.Ordinal):
                Write(
                    folder + "Chart.yaml",
                    $"apiVersion: v2\nname: c{_placed.Count}\nversion: 1.0.0\ntype: {(Chance(4) ? "library" : "application")}\n"
                );
                Place(folder + "templates/");
                return false;
            default:
                return false;
        }
    }

    /// <summary>Writes one or two workloads, and gives the file's name.</summary>
    private string Place(string folder)
    {
        var file = $"w{_placed.Count}{Pick([".yaml", ".yml"])}";
        List<string> documents = [];
        do
        {
            _placed.Add((folder + file, $"w{_placed.Count}w"));
            documents.Add(
                Workload(
                    _placed[^1].Name,
                    metadata: Chance(6) ? $"annotations: {{helm.sh/hook: {Pick(["test", "pre-delete"])}}}" : ""
                )
            );
        } while (documents.Count < 2 && Chance(3));
        Write(folder + file, string.Join("---\n", documents));
        return file;
    }

    private bool Chance(int oneIn) => _random.Next(oneIn) == 0;

    private string Pick(List<string> choices) => choices[_random.Next(choices.Count)];
}
