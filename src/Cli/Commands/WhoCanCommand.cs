using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Chains;
using PolicyGate.Cli.Reports;
using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cli.Commands;

internal sealed class WhoCanCommand : Subcommand
{
    private readonly Argument<string> _action = new Argument<string>("ACTION")
    {
        HelpName = "ACTION",
        Description = $"One of {string.Join(", ", Verb.Names)}.",
    }.AcceptOnlyFromAmong([.. Verb.Names]);
    private readonly Argument<string> _resource = new("RESOURCE")
    {
        Description = "A resource, or a pattern: a grant for any part of it counts.",
    };
    private readonly Option<string[]> _policy = Flags.Policy();
    private readonly Option<DateTimeOffset?> _now = Flags.Now();
    private readonly Option<string> _output = Flags.Output("text", "json");

    public WhoCanCommand()
        : base(
            "who-can",
            "List who holds a grant that authorises an action now, and within which bounds.",
            "who-can deploy:create k8s://prod-eu/shop --policy policy/"
        ) => Takes(_action, _resource, _policy, _now, _output);

    protected override int Run(ParseResult given)
    {
        var (snapshot, now) = (given.LoadPolicy(_policy).Snapshot, given.GetValue(_now) ?? DateTimeOffset.UtcNow);
        var policy =
            snapshot.Policy ?? throw new UsageException($"there is no TrustPolicy in {Prose.List(given.All(_policy))}");
        var (verb, resource) = (
            Verb.Find(given.GetRequiredValue(_action))!,
            ResourceText.Parse(given.GetRequiredValue(_resource))
        );
        if (!resource.Segments[0].Matches(policy.Cluster))
            throw new UsageException($"this policy is for the cluster {policy.Cluster}, and {resource} is not in it");

        var chains = GrantsInForce
            .For(snapshot, verb, resource, now)
            .OrderBy(chain => $"{chain.Leaf.Subject} {chain.Leaf.Name}", StringComparer.Ordinal)
            .ToList();
        var exempt = policy.ExemptUsers.Order(StringComparer.Ordinal);
        var groups = policy.Exempt.Groups.Select(group => group.ToString()).ToList();

        if (given.GetValue(_output) == "json")
        {
            Terminal.Json(
                new JsonObject
                {
                    ["grants"] = chains.Select(ToJson).ToJsonArray(),
                    ["exemptUsers"] = exempt.ToJsonArray(),
                    ["exemptGroups"] = groups.ToJsonArray(),
                }
            );
            return ExitCode.Fine;
        }

        if (chains.Count == 0)
        {
            Terminal.Line($"Nobody holds a grant for {verb} on {resource}.");
        }
        else
        {
            Terminal.Table([
                ["SUBJECT", "ACTION", "RESOURCE", "EXPIRES", "CHAIN", "BOUNDS"],
                .. chains.Select(chain => Row(chain, now)),
            ]);
        }

        if (exempt.Any())
            Terminal.Line($"Exempt users need none: {string.Join(", ", exempt)}.");
        if (groups.Count > 0)
            Terminal.Line($"Exempt groups need none: {string.Join(", ", groups)}.");
        if (resource.Segments[1] is { IsPrefix: false, Text: var space } && !policy.MayProtect(space))
            Terminal.Line($"Namespace {space} is not protected, so nobody needs one there.");

        return ExitCode.Fine;
    }

    private static string[] Row(Chain chain, DateTimeOffset now) =>
        [
            chain.Leaf.Claim.Subject.Typed,
            chain.Leaf.Claim.Action,
            chain.Leaf.Claim.Resource,
            GrantSummary.Ends(chain.Bind, now),
            chain.Path,
            GrantSummary.Bounds(chain.Bind),
        ];

    private static JsonObject ToJson(Chain chain) =>
        new()
        {
            ["subject"] = chain.Leaf.Claim.Subject.ToString(),
            ["name"] = chain.Leaf.Name,
            ["grantRef"] = chain.Leaf.Ref.ToString(),
            ["action"] = chain.Leaf.Claim.Action,
            ["resource"] = chain.Leaf.Claim.Resource,
            ["chain"] = chain.Links.Select(link => link.Ref.ToString()).ToJsonArray(),
            ["bindSnapshot"] = chain.Bind.ToJson(),
        };
}
