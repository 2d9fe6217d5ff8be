using CsCheck;
using PolicyGate.Formats.Findings;

namespace PolicyGate.EndToEnd.Tests.Histories;

public class TeamProperties
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Nothing_revoked_comes_back_unannounced_and_the_impact_list_misses_nothing(bool hasStableIssuer)
    {
        Step[] steps =
        [
            .. Enum.GetValues<Step>(),
            Step.Issue,
            Step.Issue,
            Step.Revoke,
            Step.Revoke,
            Step.Deploy,
            Step.Deploy,
        ];
        Dictionary<string, int> seen = [];
        Gen.Select(Seeded.Any(steps), Gen.Int[0, 1], Gen.Int[0, 10_000], Gen.Bool)
            .Array[20, 70]
            .Holds(
                100,
                history =>
                {
                    var team = new Team(hasStableIssuer) { Seen = seen };
                    foreach (var (step, admin, pick, flag) in history)
                        team.Do(step, admin, pick, flag);
                }
            );

        string[] expected =
        [
            "owed",
            "owed by the peer",
            "impact",
            "refused",
            Codes.Superseded,
            Codes.RevocationLifted,
            Codes.RevocationDropped,
        ];
        Assert.All(expected, what => Assert.True(seen.GetValueOrDefault(what) >= 20, $"Too few histories had {what}."));
    }
}
