using System.Net.Sockets;
using PolicyGate.Cli.Signing;
using PolicyGate.EndToEnd.Tests.Harness;

namespace PolicyGate.EndToEnd.Tests.Keys;

public sealed class AgentKeyTests : IDisposable
{
    private const string Issue = "grant issue --resource k8s://eu/shop --for 1d --out policy/ --chain chain.yaml";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Every_signing_command_works_with_keys_in_an_agent()
    {
        using var agent = await StartAgent();
        var (platform, lead) = (await agent.Add(), await agent.Add());
        var leadDid = (await _scratch.Ok($"key show {lead}")).Output.Trim();
        _scratch.Variables["POLICYGATE_KEY"] = platform;
        _scratch.Write("web.yaml", Deployment());
        (await _scratch.Ok($"init --cluster eu --protect shop --key {platform}")).Says("--new-chain");
        Assert.False(Directory.Exists(_scratch["keys"]));

        await _scratch.Ok($"{Issue} --new-chain --to {leadDid} --name lead");
        (await _scratch.Ok($"grant cosign policy/lead.yaml --key {lead}")).Says("2 signatures");
        await _scratch.Ok(
            $"grant delegate --key {lead} --parent policy/lead.yaml --to user:alice --out policy "
                + "--chain lead.yaml --new-chain"
        );
        await _scratch.Ok("check web.yaml --policy policy -n shop --as alice");
        var approved = await _scratch.Ok($"present web.yaml --key {lead} --grant policy/lead.yaml -n shop");
        await _scratch.Ok("check - --policy policy -n shop --as bob", approved.Output);

        await _scratch.Ok(
            "grant waive --rule some --purpose test --to user:bob --resource k8s://eu/shop --for 1h --chain chain.yaml"
        );
        (await _scratch.Ok("grant verify-chain chain.yaml")).Says("2 claims of 1 issuer: intact");
        (await _scratch.Ok($"consent grant -n shop --by owner@acme.example --key {lead}")).Says("kind: Consent");
        await _scratch.Ok("revoke --bundle policy/revocations.yaml --policy policy --grant lead");
        (await _scratch.Run("check web.yaml --policy policy -n shop --as alice")).Exits(1).Says("revoked");
    }

    [Fact]
    public async Task Without_a_fingerprint_only_a_single_Ed25519_key_is_chosen()
    {
        using var agent = await StartAgent();
        var other = await agent.Add("ecdsa");
        await Refused("key show ssh-agent:", "has no ssh-ed25519 key");
        await Refused($"key show {other}", "is of the type \"ecdsa-sha2-nistp256\"");

        var first = await agent.Add();
        var did = (await _scratch.Ok($"key show {first}")).Output;
        Assert.Equal(did, (await _scratch.Ok("key show ssh-agent:")).Output);
        await agent.Add();
        await Refused("key show ssh-agent:", "several Ed25519 keys");
        await Refused("key show ssh-agent:SHA256:absent", first["ssh-agent:".Length..]);
    }

    [Fact]
    public async Task An_agent_that_is_absent_refuses_or_is_locked_signs_nothing()
    {
        const string Line = $"{Issue} --new-chain --to user:alice --key ssh-agent:";
        await Refused(Line, "$SSH_AUTH_SOCK is not set");
        _scratch.Variables[LocalAgent.Variable] = _scratch["absent"];
        await Refused(Line, "no SSH agent listens");

        using var agent = await StartAgent();
        await agent.Add("ed25519", "-c");
        await Refused(Line, "refused to sign");
        await agent.Lock();
        await Refused(Line, "is locked");
        Assert.False(File.Exists(_scratch["chain.yaml"]));
        Assert.Empty(Directory.GetFiles(_scratch["policy"]));
    }

    [Fact]
    public async Task A_bundle_too_large_for_an_agent_is_refused_and_the_last_one_stays()
    {
        using var agent = await StartAgent();
        await agent.Add();
        static string Revoke(int notes) =>
            "revoke --key ssh-agent: --bundle bundle.yaml --new-bundle"
            + string.Concat(Enumerable.Range(0, notes).Select(i => $" --bundle-metadata n{i}={new string('x', 1000)}"));

        await _scratch.Ok(Revoke(190));
        var last = _scratch.Read("bundle.yaml");
        await Refused(Revoke(200), "takes at most 256 KiB");
        Assert.Equal(last, _scratch.Read("bundle.yaml"));
    }

    [Fact]
    public async Task A_security_key_is_refused_by_its_type()
    {
        byte[] blob = [.. SshFields.String("sk-ssh-ed25519@openssh.com"u8), .. SshFields.String(new byte[32])];
        byte[] listing = [12, .. SshFields.Number(1), .. SshFields.String(blob), .. SshFields.String([])];
        var outcome = await Answered(SshFields.String(listing), new SshIdentity(blob, "", []).Fingerprint);
        outcome.Exits(2).Says("is of the type \"sk-ssh-ed25519@openssh.com\"");
    }

    [Theory]
    [InlineData("", "did not answer in 1 second")]
    [InlineData("FFFFFFFF", "it is too long")]
    [InlineData("000000050CFFFFFFFF", "cut short")]
    [InlineData("0000000105", "refused to list")]
    public async Task An_agent_that_hangs_or_answers_nonsense_is_an_error(string answer, string message)
    {
        if (answer == "")
            _scratch.Variables[ExternalKey.TimeoutVariable] = "1s";
        (await Answered(Convert.FromHexString(answer))).Exits(2).Says(message);
    }

    /// <summary>Shows a key, from a socket that sends these bytes and stays open.</summary>
    private async Task<Outcome> Answered(byte[] answer, string fingerprint = "")
    {
        using var listener = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        listener.Bind(new UnixDomainSocketEndPoint(_scratch.Variables[LocalAgent.Variable] = _scratch["socket"]));
        listener.Listen();
        var showing = _scratch.Run($"key show ssh-agent:{fingerprint}");
        var accepting = listener.AcceptAsync();
        if (await Task.WhenAny(accepting, showing) == showing)
            return await showing;
        using var connection = await accepting;
        await connection.SendAsync(answer);
        return await showing;
    }

    private async Task<LocalAgent> StartAgent()
    {
        var agent = await LocalAgent.Start();
        _scratch.Variables[LocalAgent.Variable] = agent.Socket;
        return agent;
    }

    private async Task Refused(string line, string message) => (await _scratch.Run(line)).Exits(2).Says(message);
}
