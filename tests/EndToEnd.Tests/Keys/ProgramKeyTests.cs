using PolicyGate.Cli.Signing;
using PolicyGate.EndToEnd.Tests.Harness;
using static PolicyGate.EndToEnd.Tests.Keys.OpenSslSigner;

namespace PolicyGate.EndToEnd.Tests.Keys;

public sealed class ProgramKeyTests : IDisposable
{
    private const string Issue =
        "grant issue --to user:alice --resource k8s://eu/shop --for 1d --out grant.yaml --chain chain.yaml --new-chain";

    private readonly Scratch _scratch = new();

    public ProgramKeyTests() => _scratch.WriteKey("platform");

    private static string Did => World.Key("platform").Did.ToString();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task A_grant_costs_one_signature_and_a_mistaken_one_none()
    {
        _scratch.Variables["SIGNER"] = Write(_scratch, $"echo >> calls; {Signs}");
        (await _scratch.Run($"{Issue} --key env:SIGNER --action access:exec")).Exits(2).Says("needs the bind purpose");
        await _scratch.Ok($"{Issue} --key env:SIGNER");
        Assert.Equal("\n", _scratch.Read("calls"));
        (await _scratch.Ok("grant verify-chain grant.yaml")).Says("intact");
    }

    [Theory]
    [InlineData(PrintsPem + " -outform DER | base64")]
    [InlineData(PrintsPem + " -outform DER | tail -c 32 | base64")]
    public async Task The_public_key_may_be_in_base64(string publicKey) =>
        Assert.Equal(Did, (await _scratch.Ok($"key show {Write(_scratch, publicKey: publicKey)}")).Output.Trim());

    [Fact]
    public async Task A_P256_key_signs_a_bundle_larger_than_a_pipe_in_DER_and_no_grant()
    {
        var key = Write(_scratch, "openssl dgst -sha256 -sign platform.key | base64");
        File.Delete(_scratch["platform.key"]);
        var generate = Shell.Words("genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out platform.key");
        (await _scratch.Shell.Run("openssl", generate)).Succeeds();

        var revoke = $"revoke --key {key} --bundle bundle.yaml --issuer urn:test --new-bundle";
        await _scratch.Ok(revoke + string.Concat(Enumerable.Range(0, 2000).Select(i => $" --subject user:u{i}")));
        (await _scratch.Ok(revoke)).Says("bundle 2 of urn:test, with 2000 revocations");
        (await _scratch.Run($"{Issue} --key {key}")).Exits(2).Says("needs an Ed25519 key");
    }

    [Theory]
    [InlineData("head -c 64 /dev/zero | base64", "does not verify")]
    [InlineData("echo other | { " + Signs + "; }", "does not verify")]
    [InlineData("echo 'top secret!'", "printed no signature")]
    [InlineData(Signs + "; exit 3", "v1 sign exited with 3")]
    [InlineData("printf 'log in first' >&2; exit 1", "log in first")]
    [InlineData("yes", "printed more than 16 KiB")]
    public async Task A_bad_answer_writes_nothing(string sign, string message)
    {
        var outcome = (await _scratch.Run($"{Issue} --key {Write(_scratch, sign)}")).Exits(2).Says(message);
        Assert.DoesNotContain("secret", outcome.All);
        Assert.False(File.Exists(_scratch["grant.yaml"]) || File.Exists(_scratch["chain.yaml"]));
    }

    [Fact]
    public async Task A_private_key_that_is_printed_by_mistake_is_not_repeated()
    {
        var outcome = await _scratch.Run($"key show {Write(_scratch, publicKey: "cat platform.key")}");
        Assert.DoesNotContain("PRIVATE", outcome.Exits(2).Says("printed no Ed25519 or P-256 public key").All);
    }

    [Fact]
    public async Task A_program_that_hangs_is_given_up()
    {
        _scratch.Variables[ExternalKey.TimeoutVariable] = "1s";
        (await _scratch.Run($"key show {Write(_scratch, publicKey: "sleep 600")}")).Exits(2).Says("did not answer");
    }

    [Fact]
    public async Task A_programs_complaints_stay_text_in_a_log()
    {
        var key = Write(_scratch, publicKey: $@"printf '::error::one\n\033[2Jtwo\n' >&2; {PrintsPem}");
        var log = (await _scratch.Ok($"key show {key}")).Says("one").Says("two").Error;
        Assert.DoesNotContain('\e', log);
        Assert.DoesNotMatch("(?m)^::", log);
    }

    [Fact]
    public async Task A_bare_name_comes_from_the_PATH_and_never_from_the_working_folder()
    {
        Write(_scratch);
        var path = Environment.GetEnvironmentVariable("PATH");
        (await _scratch.Shell.With("PATH", $".::{path}").Run("key show exec:signer")).Exits(2).Says("on the PATH");
        (await _scratch.Shell.With("PATH", $"{_scratch.Shell.Folder}:{path}").Run("key show exec:signer")).Says(Did);
        (await _scratch.Run("key show exec:./signer__v1")).Exits(2).Says("takes no arguments");
        (await _scratch.Run("key show exec:./platform.key")).Exits(2).Says("could not be started");
    }

    [Theory]
    [InlineData("exec:true")]
    [InlineData("ssh-agent:old")]
    public async Task A_file_named_like_a_signer_is_reached_by_its_path(string name)
    {
        File.Copy(_scratch["platform.key"], _scratch[name]);
        (await _scratch.Run($"key show {name}")).Exits(2).Says("write ./ before its name");
        (await _scratch.Ok($"key show ./{name}")).Says(Did);
    }

    [Theory]
    [InlineData("--subject")]
    [InlineData("--signer")]
    [InlineData("--adopt")]
    public async Task Naming_someone_elses_key_runs_no_program(string option)
    {
        var key = Write(_scratch, publicKey: $"touch ran; {PrintsPem}");
        (await _scratch.Run($"revoke --key platform.key --bundle bundle.yaml --new-bundle {option} {key}")).Exits(2);
        Assert.False(File.Exists(_scratch["ran"]));
    }
}
