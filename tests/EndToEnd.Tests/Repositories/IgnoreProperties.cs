using PolicyGate.Manifests.Walking;

namespace PolicyGate.EndToEnd.Tests.Repositories;

public sealed class IgnoreProperties : RepositoryTest
{
    [Fact]
    public async Task A_path_is_ignored_exactly_when_git_ignores_it()
    {
        string[] names = ["a", "b", "ab", "a.yaml", "[a]", "a b"];
        string[] parts = [.. names, "*", "**", "?", "a*", "*.yaml", "[ab]", "[!a]*", "[a-c]b", @"\[a]", "*b*"];
        List<string> files = [.. from x in names from y in names from z in names[..4] select $"{x}/{y}/{z}", "top"];
        files.ForEach(file => Write(file, ""));
        await Run("git", "init --quiet");

        var random = new Random(1);
        string Maybe(string text) => random.Next(4) == 0 ? text : "";
        string Pattern() =>
            Maybe("!")
            + Maybe("/")
            + string.Join('/', random.GetItems(parts, random.Next(1, 4)))
            + Maybe("/")
            + Maybe(" ");
        var (root, ignored) = (Files.Shell.Folder, 0);
        for (var round = 0; round < 150; round++)
        {
            string[] patterns = [Pattern(), Pattern(), Pattern()];
            File.WriteAllLines(Files[".gitignore"], patterns);
            var listed = await Files.Shell.Run(
                "git",
                ["ls-files", "-z", "--others", "--ignored", "--exclude-per-directory=.gitignore"]
            );
            var rules = IgnoreRules.None.WithFile(root, ".gitignore");
            var ours = files.FindAll(file => rules.MatchBelow(root, Files[file], isFolder: false) is not null);
            Assert.True(
                listed.Output.Split('\0').Intersect(files).ToHashSet().SetEquals(ours),
                string.Join('\n', patterns)
            );
            ignored += ours.Count;
        }

        Assert.InRange(ignored, 1000, 149 * files.Count);
    }
}
