namespace PolicyGate.EndToEnd.Tests.Ci;

public sealed class ReleaseTagTests : IDisposable
{
    private readonly Job _job = new();

    public void Dispose() => _job.Dispose();

    [Fact]
    public async Task A_series_tag_follows_its_latest_release()
    {
        foreach (var script in new[] { "scripts/move-tags", "scripts/version" })
            _job.Workspace.Write($"work/{script}", File.ReadAllText(Repository.PathOf(script)));
        await _job.Git("init --bare origin");
        await _job.Commit("work");
        await _job.Git("-C work remote add origin ../origin");

        foreach (var version in new[] { "1.9.0", "1.10.0", "1.9.1", "1.11.0-rc.1", "2.0.0" })
        {
            _job.Workspace.Write("work/Directory.Build.props", $"<Version>{version}</Version>\n");
            await _job.Commit("work");
            await _job.Git($"-C work push origin HEAD:refs/tags/v{version}");
            (await _job.Shell.Run("bash", ["-c", "cd work && bash scripts/move-tags"])).Succeeds();
        }

        async Task<string> TagsAt(string tag) =>
            (await _job.Git($"-C origin tag --points-at {tag}")).ReplaceLineEndings(" ");
        Assert.Equal("v1 v1.10 v1.10.0", await TagsAt("v1"));
        Assert.Equal("v1.9 v1.9.1", await TagsAt("v1.9"));
        Assert.Equal("v1.11.0-rc.1", await TagsAt("v1.11.0-rc.1"));
        Assert.Equal("v2 v2.0 v2.0.0", await TagsAt("v2"));
    }
}
