using PolicyGate.Engine.Decisions;
using PolicyGate.Fixtures.Images;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Images.Tests.Harness;

internal static class Expectations
{
    /// <summary>Asserts the verdict, and that the findings say this somewhere.</summary>
    public static void Is(this Decision decision, string verdict, string saying = "")
    {
        var said = string.Join(
            '\n',
            decision.Findings.SelectMany(finding =>
                finding.Details.Select(detail => detail.Text).Prepend(finding.Headline)
            )
        );
        Assert.True(
            decision.Verdict() == verdict && said.Contains(saying, StringComparison.Ordinal),
            $"Expected {verdict} and \"{saying}\", got {decision.Verdict()}:\n{said}"
        );
    }

    public static string Fingerprint(this Cosign signer) => ImageKey.Parse(signer.PublicKey)!.Fingerprint.ToString();
}
