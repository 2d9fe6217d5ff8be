namespace PolicyGate.EndToEnd.Tests.Harness;

/// <summary>OpenSSH's agent, on a socket of its own. It refuses every use that has to be confirmed.</summary>
internal sealed class LocalAgent : IDisposable
{
    public const string Variable = "SSH_AUTH_SOCK";

    private readonly Scratch _scratch = new();
    private readonly Daemon _daemon;

    private LocalAgent()
    {
        _scratch.Variables[Variable] = Socket;
        (_scratch.Variables["SSH_ASKPASS"], _scratch.Variables["SSH_ASKPASS_REQUIRE"]) = ("false", "force");
        _daemon = new(_scratch.Shell, "ssh-agent", ["-D", "-a", Socket]);
    }

    public string Socket => _scratch["agent"];

    public static async Task<LocalAgent> Start()
    {
        Assert.SkipUnless(Programs.Have("ssh-agent", "ssh-add", "ssh-keygen"), "This needs OpenSSH's client.");
        var agent = new LocalAgent();
        await agent._daemon.Logs("Agent pid");
        return agent;
    }

    /// <summary>Makes a key and adds it with these options of ssh-add. Gives it as <c>--key</c> names it.</summary>
    public async Task<string> Add(string type = "ed25519", params string[] options)
    {
        var file = Guid.NewGuid().ToString("N");
        (await _scratch.Shell.Run("ssh-keygen", ["-q", "-t", type, "-N", "", "-C", file, "-f", file])).Succeeds();
        (await _scratch.Shell.Run("ssh-add", [.. options, file])).Succeeds();
        var listed = (await _scratch.Shell.Run("ssh-add", ["-l"])).Output.Split('\n');
        return "ssh-agent:" + listed.Single(line => line.Contains(file, StringComparison.Ordinal)).Split(' ')[1];
    }

    public async Task Lock()
    {
        var password = _scratch.WriteScript("password", "echo sesame");
        (await _scratch.Shell.With("SSH_ASKPASS", password).Run("ssh-add", ["-x"])).Succeeds();
    }

    public void Dispose()
    {
        _daemon.Dispose();
        _scratch.Dispose();
    }
}
