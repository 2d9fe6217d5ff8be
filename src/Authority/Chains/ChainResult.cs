using PolicyGate.Formats.Findings;

namespace PolicyGate.Authority.Chains;

/// <summary>The checks on a chain, in order. Of several that fail, the one that got furthest came closest.</summary>
internal enum Stage
{
    Links,
    Anchor,
    Presentation,
    Revocation,
    Sigchain,
    Freshness,
    Time,
    RequiredBinds,
    Binds,
    Uses,
    Passed,
}

/// <summary>How far a chain got, and why no further.</summary>
internal sealed record ChainResult(Chain? Chain, Stage Stage, ImmutableArray<Finding> Findings)
{
    [MemberNotNullWhen(true, nameof(Chain))]
    public bool Passed => Stage == Stage.Passed;

    public Finding? Failure => Findings.FirstOrDefault();

    public static ChainResult Pass(Chain chain) => new(chain, Stage.Passed, []);

    public static ChainResult Fail(Chain? chain, Stage stage, Finding finding) => new(chain, stage, [finding]);

    public static ChainResult Fail(Chain? chain, Stage stage, string code, string message, string next) =>
        Fail(chain, stage, new(code, message) { Details = [new(Detail.Next, next)] });

    /// <summary>The better of two, chosen so that the order of documents never matters.</summary>
    public static ChainResult Better(ChainResult? one, ChainResult other)
    {
        if (one is null)
            return other;
        var order = one.Rank.CompareTo(other.Rank);
        if (order == 0)
            order = string.CompareOrdinal(other.Chain?.Leaf.Ref.ToString(), one.Chain?.Leaf.Ref.ToString());
        return order >= 0 ? one : other;
    }

    /// <summary>Prefers the further stage, then fewer faults, then spending no uses, then the later expiry.</summary>
    private (Stage, int, bool, long) Rank =>
        (Stage, -Findings.Length, Chain?.UseLimits.Any() != true, Chain?.Expires ?? 0);
}
