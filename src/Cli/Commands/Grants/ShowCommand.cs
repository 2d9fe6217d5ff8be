using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Cli.Reports;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cli.Commands.Grants;

internal sealed class ShowCommand : Subcommand
{
    private readonly Argument<string> _grant = new("GRANT") { Description = $"The grant: {GrantLookup.Forms}." };
    private readonly Option<string[]> _policy = Flags.Policy(required: false);
    private readonly Option<DateTimeOffset?> _now = Flags.Now();
    private readonly Option<string> _output = Flags.Output("text", "json");

    public ShowCommand()
        : base(
            "show",
            "Explain a grant. With --policy, say whether it authorises now, and exit 1 if not.",
            "grant show policy/alice.yaml --policy policy/"
        ) => Takes(_grant, _policy, _now, _output);

    protected override int Run(ParseResult given)
    {
        var (policy, now) = (given.LoadPolicy(_policy), given.GetValue(_now) ?? DateTimeOffset.UtcNow);
        var grant = GrantLookup.Find(given.GetRequiredValue(_grant), policy);
        if (!grant.IsWellFormed)
            grant.Usable();

        var snapshot = Snapshot.Build([.. policy.Documents, grant]);
        var result =
            snapshot.Policy is null && grant.Defect is null
                ? null
                : ChainValidator.Of(snapshot, snapshot.Grants.Find(grant.Ref)!, now);
        var failure = grant.Defect is { } defect ? new(defect.Code, defect.Problem.ToString()) : result?.Failure;
        if (given.GetValue(_output) == "json")
            WriteJson(grant, result, failure);
        else
            WriteText(grant, result, failure, now);
        return failure is null ? ExitCode.Fine : ExitCode.Denied;
    }

    private static void WriteJson(Grant grant, ChainResult? result, Finding? failure) =>
        Terminal.Json(
            new JsonObject
            {
                ["name"] = grant.Name,
                ["grantRef"] = grant.Ref.ToString(),
                ["claim"] = grant.Claim.ToJson(),
                ["signers"] = grant.Signers.Select(key => key.Id).ToJsonArray(),
                ["authorises"] = result?.Passed,
                ["code"] = failure?.Code,
                ["message"] = failure?.Message,
                ["bindSnapshot"] = result is { Passed: true } ? result.Chain.Bind.ToJson() : null,
            }
        );

    private static void WriteText(Grant grant, ChainResult? result, Finding? failure, DateTimeOffset now)
    {
        var claim = grant.Claim;
        var start = grant.Bind.Find<NotBefore>();
        List<string?[]> rows =
        [
            ["name", grant.Name],
            ["grant_ref", grant.Ref.ToString()],
            ["jti", claim.Id],
            ["subject", claim.Subject.Typed],
            ["action", claim.Action],
            ["resource", claim.Resource],
            ["bounds", GrantSummary.Bounds(grant.Bind)],
            ["starts", start is null ? null : Timestamp.Format(start.Seconds)],
            [
                "expires",
                $"{Timestamp.Format(grant.Bind.Find<Expiry>()!.Seconds)} ({GrantSummary.Ends(grant.Bind, now)})",
            ],
            ["issuer", claim.Issuer.ToString()],
            ["parent", claim.Parent?.ToString()],
            .. grant.Signers.Select(key => new[] { "signed by", key.Id }),
            ["chain", result?.Chain?.Path],
            [
                "in effect",
                result is { Passed: true }
                    ? $"{GrantSummary.Bounds(result.Chain.Bind)}; expires {GrantSummary.Ends(result.Chain.Bind, now)}"
                    : null,
            ],
            [
                "status",
                failure?.Headline
                    ?? (
                        result is null
                            ? "signed by its issuer; pass --policy to see whether it authorises"
                            : "authorises"
                    ),
            ],
        ];
        Terminal.Table([.. rows.Where(row => row[1] is not null).Select(row => new[] { row[0]!, row[1]! })]);
    }
}
