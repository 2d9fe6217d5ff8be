using System.Security.Cryptography;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.EndToEnd.Tests.Cli;

public sealed class IssuingTests : IAsyncLifetime
{
    private const string Issue = "grant issue --key keys/platform.key --resource k8s://eu/shop --for 7d --out policy";
    private const string Revoke = "revoke --key keys/platform.key --bundle policy/revocations.yaml";

    private readonly Scratch _scratch = new();

    public async ValueTask InitializeAsync()
    {
        await _scratch.Ok("init --cluster eu --protect shop");
        _scratch.Write("web.yaml", Deployment());
    }

    public ValueTask DisposeAsync()
    {
        _scratch.Dispose();
        return ValueTask.CompletedTask;
    }

    [Fact]
    public async Task A_key_is_private_and_never_replaced()
    {
        var key = _scratch.Read("keys/platform.key");
        if (!OperatingSystem.IsWindows())
            Assert.Equal(AtomicFile.OwnerOnly, File.GetUnixFileMode(_scratch["keys/platform.key"]));
        (await _scratch.Run("init")).Exits(2).Says("already exists");
        (await _scratch.Run("key new keys/platform.key")).Exits(2).Says("already exists");
        Assert.Equal(key, _scratch.Read("keys/platform.key"));
    }

    [Fact]
    public async Task An_encrypted_key_works_from_the_environment_and_with_openssl()
    {
        var did = (await _scratch.Ok("key show keys/platform.key")).Output;
        var pem = (await _scratch.Ok("key show keys/platform.key -o pem")).Output;
        (
            await _scratch.Shell.With("POLICYGATE_NEW_PASSPHRASE", "sesame ë").Run("key passphrase keys/platform.key")
        ).Succeeds();
        var shell = _scratch.Shell.With("POLICYGATE_KEY", _scratch.Read("keys/platform.key"));

        (await shell.Run("key show")).Exits(2).Says("is encrypted");
        (await shell.With("POLICYGATE_PASSPHRASE", "wrong").Run("key show")).Exits(2).Says("passphrase is wrong");
        shell = shell.With("POLICYGATE_PASSPHRASE", "sesame ë");
        Assert.Equal(did, (await shell.Run("key show")).Output);
        (
            await shell.Run(
                "grant issue --to user:alice --resource k8s://eu --for 1h --chain keys/platform.sigchain.yaml --out policy"
            )
        ).Succeeds();
        await Verdict("allowed");
        if (Programs.Find("openssl") is { } openssl)
        {
            Assert.Equal(
                pem,
                (
                    await shell.Run(
                        openssl,
                        Shell.Words("pkey -in keys/platform.key -passin env:POLICYGATE_PASSPHRASE -pubout")
                    )
                ).Output
            );
        }
    }

    [Fact]
    public async Task Concurrent_issuers_make_one_unforked_sigchain()
    {
        await Task.WhenAll(Enumerable.Range(0, 8).Select(i => _scratch.Ok($"{Issue} --to user:u{i}")));
        (await _scratch.Ok("grant verify-chain keys/platform.sigchain.yaml")).Says("8 claims of 1 issuer: intact");
        await _scratch.Ok("grant verify-chain policy");
    }

    [Fact]
    public async Task A_lost_sigchain_is_rebuilt_from_the_policy_and_never_restarted_by_accident()
    {
        await _scratch.Ok($"{Issue} --to user:alice --name first");
        File.Delete(_scratch["keys/platform.sigchain.yaml"]);
        (await _scratch.Run($"{Issue} --to user:bob")).Exits(2).Says("sigchain is missing");
        await _scratch.Ok($"{Issue} --to user:bob --policy policy");
        await Verdict("allowed");

        await _scratch.Ok($"{Issue} --to user:carol --chain other.yaml --new-chain");
        (await _scratch.Run("grant verify-chain policy")).Exits(1).Says("sigchain_fork");
        File.Delete(_scratch["policy/first.yaml"]);
        (await _scratch.Run("grant verify-chain policy")).Exits(1).Says("which is missing");
    }

    [Fact]
    public async Task A_refused_grant_leaves_the_sigchain_as_it_was()
    {
        await _scratch.Ok($"{Issue} --to user:alice --name taken");
        var chain = _scratch.Read("keys/platform.sigchain.yaml");
        (string Options, string Message)[] mistakes =
        [
            ("--to alice", "not an identity"),
            ("--to user:a --name taken", "already exists"),
            ("--to user:a --image Not/An:Image:", "expected REPO"),
            ("--to user:a --until 2099-01-01T00:00:00Z", "not both"),
            ("--to user:a --action access:exec", "needs the bind purpose"),
            ("--to user:a --ttl 7", "expected a duration"),
            ("--to user:a --name Upper", "lower-case"),
            ("--to user:a --channel pigeon", "pigeon"),
            ("--to user:a --purpose sha256:abc", "not a whole digest"),
        ];
        foreach (var (options, message) in mistakes)
            (await _scratch.Run($"{Issue} {options}")).Exits(2).Says(message);
        Assert.Equal(chain, _scratch.Read("keys/platform.sigchain.yaml"));

        _scratch.Write("keys/platform.sigchain.yaml", chain.Replace("alice", "eve"));
        (await _scratch.Run($"{Issue} --to user:a")).Exits(2).Says("damaged");
    }

    [Fact]
    public async Task A_grant_that_cannot_be_written_takes_no_place_on_the_sigchain()
    {
        var chain = _scratch.Read("keys/platform.sigchain.yaml");
        (await _scratch.Run($"{Issue}/trust-policy.yaml/alice.yaml --to user:alice")).Exits(2).Says("alice.yaml");
        Assert.Equal(chain, _scratch.Read("keys/platform.sigchain.yaml"));
    }

    [Theory]
    [InlineData("--live", "--live needs --dry-run")]
    [InlineData("--from 2020-01-01T00:00:00Z --for 1d", "which has passed")]
    [InlineData("--from 9999-12-31T00:00:00Z --for 7d", "after the year 9999")]
    public async Task A_revocation_that_cannot_be_what_was_meant_is_not_signed(string options, string message)
    {
        (await _scratch.Run($"{Revoke} --policy policy --subject user:alice {options}")).Exits(2).Says(message);
        Assert.False(File.Exists(_scratch["policy/revocations.yaml"]));
    }

    [Fact]
    public async Task A_bundles_entries_are_sorted_by_category_and_id()
    {
        await _scratch.Ok($"{Revoke} --policy policy --subject user:carol --subject user:alice --client user:dan");
        var bundle = JsonElement.Parse(Yaml(_scratch.Read("policy/revocations.yaml"))["spec"]!["bundle"].Text()!);
        Assert.Equal(
            ["did:k8s:user:dan", "did:k8s:user:alice", "did:k8s:user:carol"],
            bundle.At("revocations").Items().Select(entry => entry.Text("id"))
        );
    }

    [Fact]
    public async Task An_approval_is_not_said_to_outlast_its_grant()
    {
        await _scratch.Ok("key new release.key");
        await _scratch.Ok($"{Issue} --to release.key --name release");
        (await _scratch.Ok("present web.yaml --key release.key --grant policy/release.yaml -n shop --for 30d")).Says(
            "until the grant expires at"
        );
    }

    [Fact]
    public async Task Delegation_refuses_to_widen_and_the_inspecting_commands_show_the_result()
    {
        await _scratch.Ok("key new lead.key");
        await _scratch.Ok($"{Issue} --to lead.key --name lead --max-replicas 5");
        const string Delegate =
            "grant delegate --parent lead --policy policy --to user:alice --name alice --out policy";
        (await _scratch.Run($"{Delegate} --key keys/platform.key")).Exits(2).Says("is held by");
        (await _scratch.Run($"{Delegate} --key lead.key --resource k8s://eu")).Exits(2).Says("only goes downwards");
        (await _scratch.Ok($"{Delegate} --key lead.key --resource k8s://eu/shop/Deployment --max-replicas 9")).Says(
            "so it gives maxReplicas 5"
        );

        await Verdict("allowed");
        (await _scratch.Ok("grant tree --policy policy")).Says(
            "   └─ alice  deploy:to_env k8s://eu/shop/deployment.apps"
        );
        (await _scratch.Ok("grant show alice --policy policy")).Says("platform → lead → alice");
        var holders = (await _scratch.Ok("who-can deploy:scale k8s://eu/shop/deployment/web --policy policy -o json"))
            .Json.At("grants")
            .Items();
        Assert.Equal(
            [("alice", 5), ("lead", 5)],
            holders.Select(each => (each.Text("name"), each.At("bindSnapshot").At("maxReplicas").Whole()))
        );
        (await _scratch.Ok("who-can access:debug k8s://eu/shop --policy policy")).Says("Nobody");

        (await _scratch.Run("revoke --key lead.key --bundle policy/lead-revocations.yaml --grant lead --policy policy"))
            .Exits(2)
            .Says("did not issue");
        await _scratch.Ok("revoke --key lead.key --bundle policy/lead-revocations.yaml --grant alice --policy policy");
        await Verdict("revoked");
        Assert.Equal(
            "revoked",
            (await _scratch.Run("grant show alice --policy policy -o json")).Exits(1).Json.Text("code")
        );
    }

    [Fact]
    public async Task A_cosignature_meets_a_threshold()
    {
        var second = (await _scratch.Ok("key new second.key")).Output.Trim();
        _scratch.Write(
            "policy/trust-policy.yaml",
            Yaml(_scratch.Read("policy/trust-policy.yaml"))
                .With("spec.anchors.0.keys.1", second)
                .With("spec.anchors.0.threshold", 2)
        );
        await _scratch.Ok($"{Issue} --to user:alice --name alice");
        await Verdict("untrusted_issuer");
        await _scratch.Ok("grant cosign policy/alice.yaml --key second.key");
        await Verdict("allowed");
    }

    [Fact]
    public async Task Each_bundle_follows_the_last_and_keeps_its_entries()
    {
        await _scratch.Ok($"{Issue} --to user:alice --name alice");
        (await _scratch.Run($"{Revoke} --grant alcie --policy policy")).Exits(2).Says("there is no grant");
        (await _scratch.Run($"{Revoke} --subject user:alice")).Exits(2).Says("starts again at 1");
        await _scratch.Ok($"{Revoke} --subject user:alice --fresh-for 2h --new-bundle");
        (await _scratch.Ok($"{Revoke} --client user:bob --signer {World.DidOf("old")} --reason rotation"))
            .Says("bundle 2")
            .Says("3 revocations");
        await Verdict("revoked");
        Assert.Contains("expiresAt", _scratch.Read("policy/revocations.yaml"));
        await _scratch.Ok($"{Revoke} --lift user:alice");
        await Verdict("allowed");

        _scratch.Write(
            "policy/revocations.yaml",
            _scratch.Read("policy/revocations.yaml").Replace("user:bob", "user:bab")
        );
        (await _scratch.Run(Revoke)).Exits(2).Says("it was edited");
    }

    [Fact]
    public async Task A_renewal_does_not_carry_on_from_a_thiefs_bundle()
    {
        var (policy, world) = (Yaml(_scratch.Read("policy/trust-policy.yaml")), new World(DateTimeOffset.UtcNow));
        _scratch.Write(
            "policy/trust-policy.yaml",
            policy.With("spec.revocation.0.keys.1", World.DidOf("stolen").ToString())
        );
        await _scratch.Ok($"{Issue} --to user:alice");
        await _scratch.Ok($"{Revoke} --policy policy --subject user:alice --signer {World.DidOf("stolen")}");
        _scratch.Write(
            "policy/thief.yaml",
            world.Bundle(2, [], "stolen", policy["spec"]!["revocation"]![0]!["issuer"].Text()!)
        );

        (await _scratch.Ok($"{Revoke} --policy policy")).Says("bundle 3").Says("2 revocations");
        await Verdict("revoked");
    }

    [Fact]
    public async Task An_authority_may_sign_with_a_P256_key()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        _scratch.Write("authority.key", key.ExportPkcs8PrivateKeyPem());
        var authority = new JsonObject
        {
            ["issuer"] = World.Authority,
            ["keys"] = new JsonArray(key.ExportSubjectPublicKeyInfoPem()),
        };
        _scratch.Write(
            "policy/trust-policy.yaml",
            Yaml(_scratch.Read("policy/trust-policy.yaml")).With("spec.revocation.1", authority)
        );
        await _scratch.Ok($"{Issue} --to user:alice --name alice");
        (await _scratch.Ok("revoke --key authority.key --bundle policy/r.yaml --grant alice --policy policy")).Says(
            World.Authority
        );
        await Verdict("revoked");
    }

    [Fact]
    public async Task Present_approves_only_what_the_grant_covers_and_keeps_the_rest_of_the_file()
    {
        await _scratch.Ok("key new release.key");
        await _scratch.Ok($"{Issue} --to release.key --name release --ttl 10m --context ticket=007");
        var text =
            "# keep me\n"
            + YamlWriter.Write(Deployment(), Yaml("{apiVersion: v1, kind: Service, metadata: {name: web}}"));
        _scratch.Write("web.yaml", text);
        const string Present =
            "present web.yaml --key release.key --grant policy/release.yaml --ctx ticket=007 --in-place";

        (await _scratch.Run(Present)).Exits(2).Says("nothing to approve");
        (await _scratch.Run($"{Present} -n shop --for 1h")).Exits(2).Says("ttl");
        (await _scratch.Ok($"{Present} -n shop")).Says("Approved 1 object");
        await _scratch.Ok($"{Present} -n shop");
        await Verdict("allowed");
        Assert.Equal(
            text.Split('\n'),
            _scratch
                .Read("web.yaml")
                .Split('\n')
                .Where(line => !line.Contains("annotations:") && !line.Contains("presentation:"))
        );

        _scratch.Write("web.yaml", "# keep me\n" + Deployment().ToText());
        (await _scratch.Run($"{Present} -n shop")).Exits(2).Says("losing its comments");
    }

    [Fact]
    public async Task The_command_in_a_denial_issues_a_waiver_that_lifts_it()
    {
        _scratch.Write("policy/rule.yaml", PolicyDocument.Write("DenyRule", "privileged", Yaml(NoPrivileged)));
        _scratch.Write("web.yaml", Privileged());
        const string Check = "check web.yaml --policy policy -n shop --as alice --rules-only";
        var denial = (await _scratch.Run(Check)).Exits(1).Says("web.yaml:18  denied").Output;
        var command = denial.Split("policygate ")[1].Split('\n')[0].Replace("KEY", "keys/platform.key");

        (await _scratch.Run($"{command.Replace("privileged", "priviliged")} --policy policy"))
            .Exits(2)
            .Says("did you mean");
        await _scratch.Ok($"{command} --out policy");
        (await _scratch.Ok(Check)).Says("waived (privileged, container app)");
        await _scratch.Ok($"{Issue} --to user:alice --policy policy --policy-ref privileged");
        await Verdict("bind_violated");
    }

    private async Task Verdict(string expected)
    {
        var result = (await _scratch.Run("check web.yaml --policy policy -n shop --as alice -o json")).Json.At(
            "results"
        )[0];
        Assert.Equal(expected, result.At("allowed").IsTrue() ? "allowed" : result.At("findings")[0].Text("code"));
    }
}
