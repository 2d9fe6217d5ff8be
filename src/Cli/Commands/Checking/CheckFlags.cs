using PolicyGate.Cli.Commands.Images;
using PolicyGate.Cli.Reports;
using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Cli.Commands.Checking;

/// <summary>What <c>check</c> takes.</summary>
internal sealed class CheckFlags
{
    public Argument<string[]> Paths { get; } =
        new("PATH")
        {
            Description =
                "Manifest files, folders, Helm charts, Kustomize folders, or - for standard input. "
                + $"The default is the paths in {RepositoryRoot.ConfigFile}, or this folder.",
            Arity = ArgumentArity.ZeroOrMore,
        };

    public Option<string[]> Policy { get; } = Flags.Policy(required: false);

    public Option<string?> Config { get; } =
        Flags.Text("--config", "FILE", $"Options. The default is {RepositoryRoot.ConfigFile} at the repository's root.");

    public Option<bool> NoConfig { get; } = Flags.Switch("--no-config", $"Do not read {RepositoryRoot.ConfigFile}.");

    public Option<string?> PolicyRoot { get; } =
        Flags.Text("--policy-root", "DIR", "Where the config's policy paths start, in place of the repository's root.");

    public Option<string?> User { get; } =
        Flags.Text("--as", "USER", "Who would apply them: a user name, sa:NAMESPACE/NAME or github:OWNER/REPO.");

    public Option<string?> DefaultUser { get; } =
        Flags.Text("--default-as", "USER", "Who would apply them, unless --as or a GitOps resource names someone.");

    public Option<string[]> Groups { get; } = Flags.Many("--as-group", "GROUP", "A group of that user.");

    public Option<string[]> Extra { get; } =
        Flags.Many("--as-extra", "KEY=VALUE", "An entry of that user's userInfo.extra.");

    public Option<string> Namespace { get; } = Flags.Namespace();

    public Option<string[]> Old { get; } =
        Flags.Many("--old", "PATH", "The objects' earlier state. An object found there is an update.");

    public Option<string?> OldRoot { get; } =
        Flags.Text("--old-root", "DIR", "An earlier copy of the repository, which holds the earlier state.");

    public Option<DateTimeOffset?> Now { get; } = Flags.Now();

    public Option<bool> RulesOnly { get; } =
        Flags.Switch("--rules-only", "Apply the rules, and do not ask for a grant.");

    public Option<string?> Ledger { get; } = Flags.Text("--ledger", "DIR", "Append a receipt of each verdict here.");

    public Option<bool> FetchKeys { get; } =
        Flags.Switch(
            "--fetch-github-keys",
            "Fetch the keys that keyless approvals are checked with, if the policy lists none."
        );

    public Option<bool> Strict { get; } = Flags.Switch("--strict", "Exit 1 for warnings too.");

    public Option<bool> ShowNotJudged { get; } =
        Flags.Switch("--show-not-judged", "List everything that was not judged, in place of a count by reason.");

    public Option<bool> Cluster { get; } =
        Flags.Switch("--cluster", "Judge a live cluster's objects, in all namespaces unless -n is given.");

    public ClusterFlags Connection { get; } = new();

    public RegistryFlags Registries { get; } = new();

    public SourceFlags Sources { get; } = new();

    public Option<string> Output { get; } = Flags.Output(CheckFormats.Names);

    public IEnumerable<Symbol> All =>
        [
            Paths,
            Policy,
            Config,
            NoConfig,
            PolicyRoot,
            User,
            DefaultUser,
            Groups,
            Extra,
            Namespace,
            Old,
            OldRoot,
            Now,
            RulesOnly,
            Ledger,
            FetchKeys,
            Strict,
            ShowNotJudged,
            Cluster,
            .. Connection.Connection,
            .. Registries.Local,
            .. Sources.All,
            Output,
        ];

    public Requester Requester(ParseResult given)
    {
        var option = given.GetValue(User) is null ? DefaultUser : User;
        var user = given.GetValue(option) ?? "";
        return Impersonation.Problem(user) is { } problem
            ? throw new UsageException($"{option.Name} {problem}")
            : Impersonation.Of(user, given.All(Groups), given.Pairs(Extra));
    }

    /// <summary>Throws for an option about files beside --cluster, or one about a cluster without it.</summary>
    public void RefuseMisplaced(ParseResult given)
    {
        if (!given.GetValue(Cluster))
        {
            if (Connection.IsNamed(given))
                throw new UsageException("--kubeconfig and --context need --cluster");
            return;
        }

        if (given.GetValue(Paths) is [var path, ..])
            throw new UsageException($"give --cluster or a PATH such as {Prose.Quote(path)}, not both");
        Option[] forFiles = [DefaultUser, Old, OldRoot, Ledger, FetchKeys, .. Sources.All];
        if (forFiles.FirstOrDefault(given.Has) is { } option)
            throw new UsageException($"{option.Name} is for files, and cannot be used with --cluster");
    }
}
