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

    /// <summary>Whether the chain's time is over, whichever check it failed first.</summary>
    public bool HasExpired { get; init; }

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

        // A presentation that could not be opened has no chain, and so no times to compare.
        var order =
            one.Chain is null || other.Chain is null
                ? one.Stage.CompareTo(other.Stage)
                : one.Relevance.CompareTo(other.Relevance);
        if (order == 0)
            order = one.Rank.CompareTo(other.Rank);
        if (order == 0)
            order = string.CompareOrdinal(other.Chain?.Leaf.Ref.ToString(), one.Chain?.Leaf.Ref.ToString());
        return order >= 0 ? one : other;
    }

    /// <summary>
    /// A current grant explains a denial better than one that has expired or not yet begun, however far those got. Of
    /// those that have expired or lead to no anchor, the last to be issued does.
    /// </summary>
    private (Stage, long, Guid) Relevance =>
        !HasExpired && Stage > Stage.Anchor
            ? (Failure?.Code == Codes.NotYetValid ? Stage.Presentation : Stage, 0, default)
        : Chain!.Leaf is { IsWellFormed: true, Claim: var claim }
            ? (Stage.Links, claim.IssuedAt ?? 0, Guid.TryParse(claim.Id, out var id) ? id : default)
        : default;

    /// <summary>Prefers the further stage, then fewer faults, then spending no uses, then the later expiry.</summary>
    private (Stage, int, bool, long) Rank =>
        (Stage, -Findings.Length, Chain?.UseLimits.Any() != true, Chain?.Expires ?? 0);
}
