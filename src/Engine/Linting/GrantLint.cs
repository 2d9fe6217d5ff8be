using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Trust;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Engine.Linting;

/// <summary>Says why a grant with no defect of its own can never authorise here, or soon will not.</summary>
/// <param name="snapshot">The policy that holds the grants.</param>
/// <param name="now">The time.</param>
/// <param name="window">How many seconds before its expiry a grant is reported.</param>
internal sealed class GrantLint(Snapshot snapshot, DateTimeOffset now, long window)
{
    private static readonly FieldPath ClaimPath = FieldPath.Of("spec", "claim");
    private static readonly FieldPath Payload = ClaimPath["payload"];

    /// <summary>The fields are those of the grant's document.</summary>
    public List<Finding> Of(Grant grant)
    {
        var result = Try(grant);
        List<Finding> findings = [.. result.Findings.Select(finding => Placed(finding, result.Stage))];
        if (result.Stage == Stage.Links || result.Chain is not { } chain || snapshot.Policy is not { } policy)
            return findings;

        // Validation stops at its first failure, which may pass with time and hide one that does not.
        if (result.Stage < Stage.Binds)
            findings.AddRange(new UnsatisfiableBinds(snapshot, policy, chain).Find());
        if (result.Stage is Stage.Freshness or Stage.Time && MissingBind(policy, chain) is { } missing)
        {
            findings.Add(
                new(Codes.MissingBind, $"{grant.Verb} needs the bind {missing}, and no link of its chain sets it.")
                {
                    Field = Payload["bind"],
                }
            );
        }

        if (findings.TrueForAll(finding => finding.Severity == Severity.Warning) && Ending(chain) is { } soon)
            findings.Add(soon);
        return findings;
    }

    private static string? MissingBind(TrustPolicy policy, Chain chain)
    {
        var missing = chain
            .Leaf.Verb!.Parts.Select(verb => policy.RequiredBinds(verb).FirstOrDefault(name => !chain.Bind.Has(name)))
            .ToList();
        return missing.Contains(null) ? null : missing[0];
    }

    /// <summary>The best that it can do, for any of its actions and under any anchor.</summary>
    private ChainResult Try(Grant grant)
    {
        if (snapshot.Policy is not { } policy)
        {
            var traced = Delegation.Trace(snapshot.Grants, grant, TrustPolicy.DeepestDelegation);
            return traced.Passed ? ChainValidator.Of(snapshot, grant, now) : traced;
        }

        ChainResult Finish(Chain chain) =>
            new UnsatisfiableBinds(snapshot, policy, chain).Find().ToList() is { Count: > 0 } dead
                ? new(chain, Stage.Binds, [.. dead])
                : ChainResult.Pass(chain);
        var validator = new ChainValidator(snapshot, policy, now);
        return grant
            .Verb!.Parts.Select(verb => validator.Try(grant, verb, grant.Resource!.Overlaps, null, Finish))
            .Aggregate(ChainResult.Better);
    }

    private Finding Placed(Finding finding, Stage stage) =>
        finding with
        {
            Field =
                finding.Field
                ?? stage switch
                {
                    Stage.Links => Payload["parent"],
                    Stage.Anchor => ClaimPath["iss"],
                    Stage.Time when finding.Code == Codes.Expired => ClaimPath["exp"],
                    Stage.RequiredBinds => Payload["bind"],
                    _ => ClaimPath,
                },
            Severity = finding.Code switch
            {
                Codes.NotYetValid or Codes.RevocationStale => Severity.Warning,

                // Complete sigchains need every claim to stay, however dead.
                Codes.Expired or Codes.Revoked when snapshot.Policy!.DemandsCompleteSigchains => Severity.Info,
                _ => Severity.Error,
            },
        };

    private Finding? Ending(Chain chain)
    {
        var (end, left) = (chain.Expires!.Value, chain.Expires.Value - now.ToUnixTimeSeconds());
        if (left > window)
            return null;
        if (left <= 0)
            return Placed(new(Codes.Expired, new Expiry(end).Failure.Message), Stage.Time);
        var link = chain.Binds.Last(source => source.Bind.Find<Expiry>()?.Seconds == end).Link;
        var cause = link == chain.Links.Length - 1 ? "" : $", with {chain.SourceOf(link)}";
        return new(Codes.Expiring, $"It expires in {Prose.Span(left)}, at {Timestamp.Format(end)}{cause}.")
        {
            Severity = Severity.Warning,
            Field = ClaimPath["exp"],
        };
    }
}
