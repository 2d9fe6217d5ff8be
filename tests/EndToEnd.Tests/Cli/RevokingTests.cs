using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Cli;

public sealed class RevokingTests : IAsyncLifetime
{
    private const string File = "policy/revocations.yaml";
    private const string Issue = "grant issue --key keys/platform.key --resource k8s://eu/shop --for 7d --out policy";
    private const string Revoke = $"revoke --key keys/platform.key --bundle {File} --policy policy";

    private readonly Scratch _scratch = new();

    private JsonElement Bundle => JsonElement.Parse(Yaml(_scratch.Read(File))["spec"]!["bundle"].Text()!);

    public async ValueTask InitializeAsync()
    {
        await _scratch.Ok("init --cluster eu --protect shop");
        await _scratch.Ok($"{Issue} --to user:alice --name alice");
        _scratch.Write("web.yaml", Deployment());
    }

    public ValueTask DisposeAsync()
    {
        _scratch.Dispose();
        return ValueTask.CompletedTask;
    }

    [Fact]
    public async Task Two_clones_that_revoke_at_once_lose_no_entry()
    {
        const string Second = "revoke --key keys/platform.key --bundle second.yaml --policy policy/trust-policy.yaml";
        await _scratch.Ok($"{Revoke} --grant alice");
        await _scratch.Ok($"{Second} --subject user:bob");
        await _scratch.Ok(Second);
        (await Check("--policy second.yaml")).Exits(1).Says("revoked").Says("revocation_dropped");

        (await _scratch.Ok($"{Second} --policy {File}")).Says("Merged 1 revocation").Says("with 2 revocations");
        (await _scratch.Ok($"{Second} --policy policy --lift alice")).Says("Lifted token");
        Assert.DoesNotContain("warning", (await Check("--policy second.yaml")).Succeeds().All);
    }

    [Theory]
    [InlineData(true, "these are not revoked: subject user:alice")]
    [InlineData(false, "subject user:alice revokes nothing")]
    public async Task Replacing_the_key_names_its_entries_and_the_new_key_adopts_them(bool isStable, string warning)
    {
        var policy = Yaml(_scratch.Read("policy/trust-policy.yaml"));
        var old = policy["spec"]!["anchors"]![0]!["keys"]![0].Text()!;
        Assert.StartsWith("urn:", policy["spec"]!["revocation"]![0]!["issuer"].Text());
        if (!isStable)
            _scratch.Write("policy/trust-policy.yaml", policy.With("spec.revocation.0.issuer", old));
        await _scratch.Ok($"{Revoke} --subject user:alice");

        var next = (await _scratch.Ok("key new new.key")).Output.Trim();
        _scratch.Write("policy/trust-policy.yaml", _scratch.Read("policy/trust-policy.yaml").Replace(old, next));
        System.IO.File.Delete(_scratch["policy/alice.yaml"]);
        await _scratch.Ok($"{Issue.Replace("keys/platform", "new")} --to user:alice");
        (await _scratch.Run("lint policy --strict")).Exits(1).Says(warning);

        var renew = Revoke.Replace("keys/platform", "new");
        (await _scratch.Run(renew)).Exits(2).Says($"--adopt {old}");
        (await _scratch.Run($"{renew} --adopt {old} --adopt {World.DidOf("other")}")).Exits(2).Says("no bundle here");
        await _scratch.Ok($"{renew} --adopt {old}");
        Assert.DoesNotContain("warning", (await Check()).Exits(1).Says("revoked").All);
    }

    [Fact]
    public async Task Without_a_policy_the_first_key_still_revokes_what_others_delegated()
    {
        await _scratch.Ok("key new lead.key");
        await _scratch.Ok($"{Issue} --to lead.key --name lead");
        await _scratch.Ok(
            "grant delegate --key lead.key --parent policy/lead.yaml --to user:bob --name bob --out policy"
        );
        await _scratch.Ok($"revoke --key keys/platform.key --bundle {File} --new-bundle --grant policy/bob.yaml");
        (await Check(user: "bob")).Exits(1).Says("revoked");
    }

    [Theory]
    [InlineData("--grant alice --scope deploy:delete", "allows deploy:to_env")]
    [InlineData("--grant alice --from 2999-01-01T00:00:00Z", "expires before")]
    [InlineData("--subject user:alice --for 1h --valid-from 2999-01-01T00:00:00Z", "ends before")]
    [InlineData("--subject user:alice --token-type device_code", "needs --grant")]
    [InlineData("--grant alice --fingerprint 12", "64 hex digits")]
    [InlineData("--bundle-metadata policygate.lifted=x", "reserved")]
    [InlineData("--offline --context eu", "not both")]
    public async Task An_entry_that_can_never_apply_is_not_signed(string options, string reason)
    {
        (await _scratch.Run($"{Revoke} {options}")).Exits(2).Says(reason);
        Assert.False(System.IO.File.Exists(_scratch[File]));
    }

    [Fact]
    public async Task An_unlisted_key_revokes_by_id_only_what_it_issued()
    {
        const string Own = "revoke --key lead.key --bundle lead.yaml --policy policy";
        await _scratch.Ok("key new lead.key");
        (await _scratch.Run($"{Own} --subject user:alice")).Exits(2).Says("holds no authority");
        await _scratch.Ok($"{Issue} --to lead.key --name lead");
        var elsewhere = await _scratch.Ok("grant delegate --key lead.key --parent policy/lead.yaml --to user:bob");
        (await _scratch.Run($"{Own} --grant {Guid.NewGuid()}")).Exits(2).Says("no presentation");
        await _scratch.Ok($"{Own} --grant {Yaml(elsewhere.Output)["spec"]!["claim"]!["jti"]}");
    }

    [Fact]
    public async Task Every_field_of_the_format_can_be_set()
    {
        var (fingerprint, id) = (new string('a', 64), new string('b', 16));
        await _scratch.Ok(
            $"{Revoke} --grant alice --description lost --metadata ticket=7 --fingerprint {fingerprint} "
                + "--token-type refresh_token --client-id ci --subject-id alice "
                + $"--bundle-id {id} --bundle-metadata by=ops --valid-from 2020-01-01T00:00:00Z"
        );
        var entry = Bundle.At("revocations")[0];
        string[] fields = ["reasonDescription", "fingerprint", "tokenType", "clientId", "subjectId"];
        Assert.Equal(["lost", fingerprint, "refresh_token", "ci", "alice"], fields.Select(name => entry.Text(name)));
        Assert.Equal(("7", "ops"), (entry.At("metadata").Text("ticket"), Bundle.At("metadata").Text("by")));
        Assert.Equal((id, "2020-01-01T00:00:00Z"), (Bundle.Text("bundleId"), Bundle.Text("validFrom")));
        (await Check()).Exits(1).Says("revoked");
    }

    [Fact]
    public async Task A_bundle_goes_as_far_as_the_grants_that_it_revokes()
    {
        string? Labels() => Yaml(_scratch.Read(File))["metadata"]!["labels"]?.ToText();
        await _scratch.Ok($"{Issue} --to user:bob --name bob --share public");
        await _scratch.Ok($"{Revoke} --grant alice");
        Assert.Null(Labels());
        (await _scratch.Ok($"{Revoke} --grant bob --share local")).Says("will not get this bundle");
        (await _scratch.Ok($"{Revoke} --grant bob")).Says("shared as public");

        // Any user may be in a group.
        await _scratch.Ok($"{Issue} --to group:devs --share team");
        await _scratch.Ok($"{Revoke} --subject user:carol");
        Assert.Equal("""{"policygate.dev/scope":"public","policygate.dev/more-scopes":"team"}""", Labels());
    }

    [Fact]
    public async Task Issuing_carries_on_after_a_prune_and_after_a_mended_fork()
    {
        const string Other = $"{Issue} --chain other.yaml";
        await _scratch.Ok($"{Issue} --to user:bob --name bob");
        System.IO.File.Delete(_scratch["policy/alice.yaml"]);
        await _scratch.Ok($"{Other} --policy policy --to user:carol --name carol");
        await _scratch.Ok("lint policy --expires-within 1h");

        await _scratch.Ok($"{Issue} --to user:dan --name dan");
        (await _scratch.Run("lint policy")).Exits(1).Says("sigchain_fork");
        await _scratch.Ok($"{Revoke} --grant dan");
        foreach (var command in new[] { Issue, Other, Issue })
            await _scratch.Ok($"{command} --policy policy --to user:erin");
        await _scratch.Ok($"{Issue} --to user:frank");
        await _scratch.Ok("grant verify-chain policy --partial");
    }

    [Theory]
    [InlineData("k8s://*/shop --max-uses 1", "warning: maxUses 1 counts in each cluster", true)]
    [InlineData("k8s://eu/shop --max-uses 1", "each cluster", false)]
    [InlineData("k8s://eu/shop --purpose DIGEST", "bounds that one image", true)]
    [InlineData("k8s://eu/shop --purpose DIGEST --image nginx", "bounds that one image", false)]
    [InlineData("k8s://eu/shop/cronjob.batch", "warning: CronJobs and autoscalers", true)]
    [InlineData("k8s://eu/shop", "CronJobs and autoscalers", true)]
    [InlineData("k8s://eu/shop/deployment.apps", "CronJobs", false)]
    public async Task Issuing_says_what_a_grant_does_not_bound(string terms, string caveat, bool applies)
    {
        var issued = await _scratch.Ok(
            $"grant issue --key keys/platform.key --to user:bob --for 1d --resource {terms.Replace("DIGEST", "sha256:" + new string('a', 64))}"
        );
        Assert.Equal(applies, issued.Error.Contains(caveat));
    }

    private Task<Outcome> Check(string options = "", string user = "alice") =>
        _scratch.Run($"check web.yaml --policy policy -n shop --as {user} {options}");
}
