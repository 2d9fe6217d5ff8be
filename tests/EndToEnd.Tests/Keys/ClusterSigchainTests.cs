using PolicyGate.Authority.Grants;
using PolicyGate.Cli.Stores;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Keys;

/// <summary>An API server that stores Grants. Each test has a key of its own, so they do not meet.</summary>
public sealed class GrantCluster : IAsyncLifetime
{
    private ControlPlane? _plane;

    internal ControlPlane Plane => _plane ?? throw Xunit.Sdk.SkipException.ForSkip(ControlPlane.Missing);

    public async ValueTask InitializeAsync()
    {
        if ((_plane = await ControlPlane.Start()) is null)
            return;
        (await Plane.Kubectl($"apply -f {Repository.PathOf("charts/policygate/crds")}")).Succeeds();
        (await Plane.Kubectl("wait --for condition=Established crd --all")).Succeeds();
        (await Plane.Kubectl("create namespace policygate")).Succeeds();
    }

    public ValueTask DisposeAsync() => _plane?.DisposeAsync() ?? ValueTask.CompletedTask;
}

public sealed class ClusterSigchainTests(GrantCluster cluster) : IClassFixture<GrantCluster>, IAsyncLifetime
{
    private const string Issue = "grant issue --to user:alice --resource k8s://eu/shop --for 1d --out issued/";

    private readonly Scratch _scratch = new();

    public async ValueTask InitializeAsync()
    {
        _scratch.Variables["KUBECONFIG"] = cluster.Plane.Kubeconfig;
        await _scratch.Ok("key new platform.key");
        _scratch.Variables["POLICYGATE_KEY"] = OpenSslSigner.Write(_scratch);
    }

    public ValueTask DisposeAsync()
    {
        _scratch.Dispose();
        return ValueTask.CompletedTask;
    }

    [Fact]
    public async Task Grants_follow_one_another_whether_they_are_applied_pruned_or_neither()
    {
        await Refused(Issue, "pass --new-chain");
        await _scratch.Ok($"{Issue} --new-chain --name applied");
        await Kubectl($"apply -f {_scratch["issued/applied.yaml"]}");
        await _scratch.Ok($"{Issue} --name unapplied");
        await _scratch.Ok($"{Issue} --name pruned");
        await Kubectl($"apply -f {_scratch["issued/pruned.yaml"]}");
        await Kubectl("delete grant pruned");
        await _scratch.Ok($"{Issue} --new-chain");
        await IsIntact(4);
    }

    [Fact]
    public async Task A_sigchain_moves_from_a_file_only_when_told_and_follows_what_the_file_issued_since()
    {
        const string FromFile = $"{Issue} --key platform.key --policy issued";
        await _scratch.Ok($"{Issue} --key platform.key --name first");
        await Kubectl($"apply -f {_scratch["issued/first.yaml"]}");
        await _scratch.Ok($"{FromFile} --name second");
        await Refused($"{Issue} --new-chain", "pass --resume-chain if first");
        await Refused($"{FromFile} --resume-chain", "leave out the options for a cluster");
        await _scratch.Ok($"{Issue} --resume-chain --policy platform.sigchain.yaml");

        await _scratch.Ok($"{FromFile} --name only-in-a-folder");
        await _scratch.Ok($"{Issue} --policy issued");
        await _scratch.Ok($"{FromFile} --name only-in-the-cluster");
        await Kubectl($"apply -f {_scratch["issued/only-in-the-cluster.yaml"]}");
        await _scratch.Ok(Issue);
        await IsIntact(7);
    }

    [Fact]
    public async Task Of_two_grants_signed_at_one_place_only_one_is_written()
    {
        // While it is asked for one signature, the program has another grant issued.
        var overtaken = $"[ ! -e race ] || {{ rm race; {Shell.PolicyGate} {Issue} --new-chain </dev/null; }}";
        OpenSslSigner.Write(_scratch, $"{overtaken}; {OpenSslSigner.Signs}");
        foreach (var claims in new[] { 1, 2 })
        {
            _scratch.Write("race", "");
            await Refused($"{Issue} --new-chain", "issued another grant meanwhile");
            await IsIntact(claims);
        }
    }

    [Fact]
    public async Task A_record_that_is_damaged_newer_or_from_the_future_is_not_followed()
    {
        var name = (await _scratch.Ok($"{Issue} --new-chain")).Error.Split("ConfigMap policygate/")[1].Split(' ')[0];
        Task Patch(string key, string value) =>
            Kubectl(
                $"-n policygate patch configmap {name} --type merge --patch-file "
                    + _scratch.Write("patch.json", new JsonObject().With($"data.{key}", value).ToText())
            );

        await Patch("grant", new World(DateTimeOffset.UtcNow).Grant().ToText());
        await Refused(Issue, "holds no grant that this key signed");

        var own = Yaml(File.ReadAllText(Directory.GetFiles(_scratch["issued"]).Single()));
        var claim = own["spec"]!["claim"]!.AsObject().With("iat", DateTimeOffset.UtcNow.ToUnixTimeSeconds() + 3600);
        var key = KeyStore.Load(_scratch["platform.key"]).Key;
        await Patch("grant", GrantSigning.Sign("early", claim, [key]).ToText());
        await Refused(Issue, "Check this machine's clock");

        await Patch("version", "2");
        await Refused(Issue, "upgrade policygate");
        await IsIntact(1);
    }

    [Fact]
    public async Task A_delegate_needs_to_list_grants_and_to_write_in_one_namespace()
    {
        var token = (await cluster.Plane.Kubectl("create token default")).Succeeds().Output.Trim();
        var admins = Yaml(File.ReadAllText(cluster.Plane.Kubeconfig));
        _scratch.Write("lead.yaml", admins.With("users.0.user", new JsonObject { ["token"] = token }));
        var line = $"{Issue} --new-chain --kubeconfig lead.yaml --chain-namespace default";
        await Kubectl("create role keeper --verb get,update --resource configmaps");
        await Kubectl("create rolebinding keeper --role keeper --serviceaccount default:default");
        await Refused(line, "You need to list grants");

        await Kubectl("create clusterrole lister --verb list --resource grants.policygate.dev");
        await Kubectl("create clusterrolebinding lister --clusterrole lister --serviceaccount default:default");
        await Wait.Until(async () => (await _scratch.Run(line)).Exits(2).Error.Contains("could not be written"));
        Assert.Empty(Directory.GetFiles(_scratch["issued"]));

        await Kubectl("create role starter --verb create --resource configmaps");
        await Kubectl("create rolebinding starter --role starter --serviceaccount default:default");
        await Wait.Until(async () => (await _scratch.Run(line)).Exit == 0);
        await IsIntact(1);
    }

    [Fact]
    public async Task Without_a_cluster_that_answers_nothing_is_issued()
    {
        _scratch.Variables["KUBECONFIG"] = _scratch["kubeconfig"];
        await Refused($"{Issue} --new-chain", "needs --chain FILE, or a cluster");
        var closed = $"https://127.0.0.1:{Ports.Free()}";
        _scratch.Write("kubeconfig", Kubeconfigs.For(closed, TestAuthority.Shared.Pem, "token"));
        await Refused($"{Issue} --new-chain", "cannot reach the API server");
        Assert.Empty(Directory.GetFiles(_scratch["issued"]));
    }

    private async Task Kubectl(string line) => (await cluster.Plane.Kubectl(line)).Succeeds();

    private async Task Refused(string line, string message) => (await _scratch.Run(line)).Exits(2).Says(message);

    private async Task IsIntact(int claims) =>
        Assert.Matches($"^{claims} claims? of 1 issuer: intact", (await _scratch.Ok("grant verify-chain issued")).All);
}
