using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Presentations;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Signing;
using PolicyGate.Cli.Stores;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Checking;

namespace PolicyGate.Cli.Commands;

internal sealed class PresentCommand : Subcommand
{
    private const long DefaultLife = 86400;

    private readonly Argument<string[]> _paths = Flags.Paths("Manifest files, folders, or - for standard input.");
    private readonly Option<string?> _key = Flags.Key();
    private readonly Option<bool> _github = Flags.Switch(
        "--github",
        "In place of a key: approve as this GitHub workflow, with OIDC tokens that last minutes."
    );
    private readonly Option<string?> _grant = Flags.Text(
        "--grant",
        "GRANT",
        $"The grant that your key or repository holds: {GrantLookup.Forms}.",
        required: true
    );
    private readonly Option<string> _namespace = Flags.Namespace();
    private readonly Option<string?> _cluster = Flags.Text(
        "--cluster",
        "NAME",
        "The cluster that it is for. The default is the policy's or the grant's."
    );
    private readonly Option<long?> _for = Flags.Seconds(
        "--for",
        "How long it may be applied. The default is 1d, or the grant's ttl if less."
    );
    private readonly Option<string[]> _context = Flags.Many(
        "--ctx",
        "KEY=VALUE",
        "A fact for the grant's bind.context."
    );
    private readonly Option<bool> _inPlace = Flags.Switch(
        "--in-place",
        "Edit the files. The default is standard output."
    );
    private readonly Option<string[]> _policy = Flags.Policy(required: false);

    public PresentCommand()
        : base(
            "present",
            "Approve manifests with a grant that you hold, so that anyone, such as a GitOps controller, may apply them unchanged.",
            "present deploy/ --key keys/release.key --grant policy/release.yaml -n shop --for 2h --in-place",
            "present deploy/ --github --grant policy/ci.yaml -n shop | kubectl apply -n shop -f -"
        ) => Takes(_paths, _key, _github, _grant, _namespace, _cluster, _for, _context, _inPlace, _policy);

    protected override int Run(ParseResult given)
    {
        var policy = given.LoadPolicy(_policy);
        var grant = GrantLookup.Find(given.GetRequiredValue(_grant)!, policy);
        using var tokens = given.GetValue(_github) ? TokensFor(given, grant) : null;
        var key = tokens is null ? KeySource.OpenIssuer(given.GetValue(_key)).Key : null;
        if (key is not null)
            grant.HeldBy(key);
        var cluster =
            given.GetValue(_cluster)
            ?? policy.Snapshot.Policy?.Cluster
            ?? (
                grant.Resource!.Segments[0] is { IsPrefix: false } named
                    ? named.Text
                    : throw new UsageException("the grant covers several clusters; choose one with --cluster")
            );
        var now = DateTimeOffset.UtcNow.ToUnixTimeSeconds();
        var chain = ChainValidator.Of(policy.Snapshot, grant, DateTimeOffset.UtcNow).Chain ?? new([grant], null);
        if (chain.Expires <= now)
            throw new UsageException($"grant {grant.Name} expired at {Timestamp.Format(chain.Expires.Value)}");
        var (life, context) = (LifeOf(given, chain), given.Map(_context));
        if (context?.FirstOrDefault(fact => Presentation.IsReserved(fact.Key)).Key is { } reserved)
            throw new UsageException($"--ctx: the enforcer knows {reserved} itself");

        var files = InputFiles
            .Expand(given.GetRequiredValue(_paths), skipHidden: false)
            .Select(path => (Path: path, Bytes: InputFiles.Read(path, Terminal.Input)))
            .ToList();
        if (given.GetValue(_inPlace) && files.Any(file => file.Path == InputFiles.StandardInput))
            throw new UsageException("standard input cannot be edited in place");
        var placement = new Placement(given.GetRequiredValue(_namespace));
        foreach (
            var manifest in policy.Others.Concat(files.SelectMany(file => ManifestReader.Read(file.Path, file.Bytes)))
        )
        {
            placement.Learn(manifest);
        }

        string? Approve(Manifest manifest)
        {
            var (workload, place) = (
                new Workload(manifest.Kind, placement.Admitted(manifest)),
                placement.KeyOf(manifest)
            );
            var own = new ResourceId(cluster, place.Namespace, place.Kind.ToString(), place.Name);
            var scope = PresentationScope.Of(workload, own, grant, policy.Snapshot.Policy);
            if (!scope.NeedsApproval)
                return null;
            if (!scope.IsCovered)
            {
                Terminal.Warning(
                    $"{manifest.File}:{manifest.Line}: {scope.Resource} is outside the grant's {grant.Resource}, and is not approved"
                );
                return null;
            }

            var token = tokens is null
                ? Sign(workload, own)
                : GitHubPresentation.Approve(grant.Ref, own, workload, tokens.For);
            return token.Length <= Presentation.Longest
                ? token
                : throw new UsageException(
                    $"{manifest.File}:{manifest.Line}: {own} has too many annotations for one presentation"
                );
        }

        string Sign(Workload workload, ResourceId own)
        {
            var (content, details) = PresentedContent.Of(workload);
            var id = Guid.CreateVersion7().ToString();
            return KeyPresentation.Sign(
                key!,
                new(id, Did.Cluster(cluster), now, now + life, grant.Ref, own, content, context, details)
            );
        }

        var approved = new AnnotatedFiles(files, Presentation.Annotation, Approve);
        if (approved.Objects == 0)
        {
            throw new UsageException(
                $"nothing to approve: no protected object is within {grant.Resource}; is -n right?"
            );
        }

        if (given.GetValue(_inPlace))
            approved.Save();
        else
            approved.Print();

        var until =
            tokens is not null ? "the tokens expire, within minutes"
            : chain.Expires < now + life ? $"the grant expires at {Timestamp.Format(chain.Expires.Value)}"
            : Timestamp.Format(now + life);
        Terminal.Note(
            $"Approved {Prose.Count(approved.Objects, "object")} for {cluster} under {grant}, until {until}."
        );
        return ExitCode.Fine;
    }

    private WorkflowTokens TokensFor(ParseResult given, Grant grant)
    {
        if (given.GetValue(_for) is not null || given.All(_context).Length > 0)
            throw new UsageException("with --github, GitHub sets the life and the facts; leave out --for and --ctx");
        var repository = Did.ParseTyped(
            GitHubPresentation.FactPrefix + Environment.GetEnvironmentVariable("GITHUB_REPOSITORY")
        );
        return grant.Usable().Subject == repository
            ? new()
            : throw new UsageException(
                $"grant {grant.Name} is held by {grant.Claim.Subject.Typed}, and this is {repository?.Typed ?? "no GitHub workflow"}"
            );
    }

    private long LifeOf(ParseResult given, Chain chain)
    {
        var ttl = chain.Bind.Find<PresentationTtl>()?.Seconds ?? long.MaxValue;
        var life = given.GetValue(_for) ?? Math.Min(DefaultLife, ttl);
        return life > 0 && life <= ttl
            ? life
            : throw new UsageException(
                life <= 0 ? "--for must be longer than zero" : $"--for is longer than the grant's ttl of {ttl}s"
            );
    }
}
