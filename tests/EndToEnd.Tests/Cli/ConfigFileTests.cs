using System.Text;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Cli;

public sealed class ConfigFileTests : IDisposable
{
    private const string Baseline = "policy: builtin:pod-security/baseline\n";
    private const string Now = "--now 2027-01-01T00:00:00Z";

    private readonly Scratch _scratch = new();
    private readonly World _world = new();

    public ConfigFileTests()
    {
        _scratch.Variables["PATH"] = Programs.PathWithTools;
        _scratch.Write("repo/.git/HEAD", "");
        _scratch.Write("repo/deploy/web.yaml", Deployment(3));
        _scratch.Write("repo/other/host.yaml", Pod().With("spec.hostPID", true));
        _scratch.Write("repo/policy/trust.yaml", _world.ToYaml());
    }

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("repo", "", "deploy/web.yaml:1  allowed")]
    [InlineData("repo/other", "", "../deploy/web.yaml:1  allowed")]
    [InlineData("", "repo/deploy", "repo/deploy/web.yaml:1  allowed")]
    public async Task The_file_is_found_at_the_root_and_its_paths_start_there(string folder, string path, string line)
    {
        _world.Grant();
        _scratch.Write("repo/policy/trust.yaml", _world.ToYaml());
        Configure("version: 1\npaths: deploy\npolicy: [policy]\nnamespace: shop\nas: alice\n");
        (await Check($"{path} {Now}", folder)).Succeeds().Says(line).Says(".policygate.yaml: ");
    }

    [Fact]
    public async Task The_command_line_wins()
    {
        Configure(Baseline + "paths: other\nnamespace: shop\n");
        (await Check("")).Exits(1).Says(" in shop");
        (await Check("-n lab")).Exits(1).Says(" in lab");
        (await Check("deploy")).Succeeds();
        (await Check("--policy builtin:best-practices/no-cluster-admin")).Succeeds();
        (await Check("--no-config")).Exits(2).Says("no policy");
    }

    [Fact]
    public async Task Exclusions_add_up()
    {
        _scratch.Write("repo/more/host.yaml", _scratch.Read("repo/other/host.yaml"));
        Configure(Baseline + "exclude: /other\nenableHelm: false\nload-restrictor: LoadRestrictionsRootOnly\n");
        (await Check("")).Exits(1);
        (await Check("--exclude more --show-not-judged")).Succeeds().Says("not judged  excluded");
    }

    [Fact]
    public async Task Another_user_does_not_get_the_configured_users_groups()
    {
        _world.Grant("group:devs");
        _scratch.Write("repo/policy/trust.yaml", _world.ToYaml());
        Configure("{paths: deploy, policy: policy, namespace: shop, as: alice, asGroup: devs}");
        (await Check($"{Now} --default-as bob")).Succeeds();
        (await Check($"{Now} --as bob")).Exits(1).Says("no_grant");
    }

    [Fact]
    public async Task The_default_user_stands_in_when_nobody_is_named()
    {
        _world.Grant();
        _scratch.Write("repo/policy/trust.yaml", _world.ToYaml());
        (await Check($"deploy --policy policy -n shop {Now} --default-as alice")).Succeeds();
        (await Check($"deploy --policy policy -n shop {Now} --default-as alice --as bob")).Exits(1);
    }

    [Theory]
    [InlineData("rules-only: true", 0)]
    [InlineData("rulesOnly: yes", 0)]
    [InlineData("rulesOnly: false", 1)]
    [InlineData("as: --rules-only", 1)]
    public async Task A_switch_is_set_only_by_its_own_key(string line, int exit)
    {
        Configure($"paths: deploy\npolicy: policy\nnamespace: shop\n{line}\n");
        (await Check("")).Exits(exit);
    }

    [Fact]
    public async Task A_file_from_Windows_is_read()
    {
        var text = (Baseline + "paths: .\\other\\\n").ReplaceLineEndings("\r\n");
        File.WriteAllText(_scratch["repo/.policygate.yaml"], text, Encoding.Unicode);
        (await Check("")).Exits(1).Says("other/host.yaml:");
    }

    [Theory]
    [InlineData("stritc: true", "stritc: unknown field; did you mean \"strict\"?")]
    [InlineData("strict: maybe", "strict: expected true or false")]
    [InlineData("version: 2", "version: must be at most 1")]
    [InlineData("namespace: Shop", "namespace: \"Shop\" is not a namespace's name")]
    [InlineData("as-extra: team", "as-extra: \"team\": expected KEY=VALUE")]
    [InlineData("policy: x", "")]
    [InlineData("kube-version: 1.30", "kube-version: expected a string, found 1.3; put it in quotes")]
    [InlineData("loadRestrictor: LoadRestrictionNone", "loadRestrictor: \"LoadRestrictionNone\" is not known; did you")]
    [InlineData("ledger: receipts", "ledger: a repository's file cannot set this")]
    [InlineData("now: 1", "now: a repository's file cannot set this")]
    [InlineData("oldRoot: .", "oldRoot: a repository's file cannot set this")]
    [InlineData("registry-ca: ca.pem", "registry-ca: a repository's file cannot set this")]
    [InlineData("paths: missing", "paths: \"missing\" is no file or folder")]
    [InlineData("paths: '-'", "paths: \"-\" is no file or folder")]
    [InlineData("paths: ../outside", "paths: \"../outside\" leads out of the repository")]
    [InlineData("paths: link/web.yaml", "paths: \"link/web.yaml\" leads out of the repository")]
    public async Task A_bad_entry_gets_its_line_and_cause(string line, string cause)
    {
        _scratch.Write("outside/web.yaml", Deployment());
        Directory.CreateSymbolicLink(_scratch["repo/link"], "../outside");
        Configure(Baseline + line);
        Assert.Equal("", (await Check("")).Exits(2).Says($".policygate.yaml:2: {cause}").Output);
    }

    [Fact]
    public async Task One_repositorys_options_do_not_apply_to_another()
    {
        Configure(Baseline);
        _scratch.Write("second/.git/HEAD", "");
        _scratch.Write("second/web.yaml", Deployment());
        (await Check("../second")).Exits(2).Says("no policy");
        (await Check("deploy ../second")).Exits(2).Says("several repositories");
        (await Check("deploy ../second --config .policygate.yaml")).Succeeds();
    }

    [Fact]
    public async Task A_trusted_copy_gives_the_options_and_the_policy_and_not_the_manifests()
    {
        Configure("{paths: deploy, policy: builtin:pod-security/baseline}");
        _scratch.Write("trusted/.policygate.yaml", "{paths: other, policy: rules}");
        _scratch.Write(
            "trusted/rules/host.yaml",
            File.ReadAllText(Repository.PathOf("policies/pod-security/baseline/baseline-host-namespaces.yaml"))
        );
        (await Check("--config ../trusted/.policygate.yaml --policy-root ../trusted"))
            .Exits(1)
            .Says("other/host.yaml:");
    }

    [Fact]
    public async Task An_earlier_copy_gives_the_state_of_the_paths_that_it_has()
    {
        Configure("{paths: [deploy, other], policy: policy, namespace: shop}");
        _scratch.Write("before/deploy/web.yaml", Deployment(4));
        var results = (await Check("--old-root ../before -o json")).Exits(1).Json.At("results").Items();
        Assert.Equal([true, false], results.Select(result => result.At("allowed").IsTrue()));
        (await Check("--old-root ../missing")).Exits(2).Says("no such folder");
    }

    [Fact]
    public async Task Helm_values_apply_only_to_charts_and_a_change_of_them_is_a_change()
    {
        Assert.SkipWhen(Programs.Find("helm") is null, "This needs helm.");
        foreach (var (root, values) in new[] { ("before", "few"), ("repo", "many") })
        {
            _scratch.Write($"{root}/chart/Chart.yaml", "{apiVersion: v2, name: web, version: 1.0.0}");
            _scratch.Write(
                $"{root}/chart/templates/web.yaml",
                _scratch.Read("repo/deploy/web.yaml").Replace("replicas: 3", "replicas: {{ .Values.replicas }}")
            );
            _scratch.Write($"{root}/few.yaml", "replicas: 2");
            _scratch.Write($"{root}/many.yaml", "replicas: 9");
            _scratch.Write(
                $"{root}/.policygate.yaml",
                $"{{paths: chart, policy: policy, namespace: shop, helmValues: {values}.yaml}}"
            );
        }

        (await Check("--old-root ../before")).Exits(1).Says("deploy:scale");
        (await Check("--old-root ../before --helm-values few.yaml")).Succeeds();
        (await Check("deploy --rules-only")).Succeeds();
    }

    private void Configure(string text) => _scratch.Write("repo/.policygate.yaml", text);

    private Task<Outcome> Check(string arguments, string folder = "repo") =>
        (_scratch.Shell with { Folder = _scratch[folder] }).Run($"check {arguments}");
}
