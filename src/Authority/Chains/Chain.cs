using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Chains;

/// <summary>Grants from a root down to the one in use, and the anchor that vouches for the root once one does.</summary>
internal sealed record Chain(ImmutableArray<Grant> Links, Anchor? Anchor)
{
    public Grant Leaf => Links[^1];

    /// <summary>The bind_snapshot: the anchor's ceiling and every link, intersected.</summary>
    public Bind Bind => Links.Aggregate(Anchor?.Ceiling ?? Bind.Unbounded, (bind, link) => bind.Intersect(link.Bind));

    public long? Expires => Binds.Min(source => source.Bind.Find<Expiry>()?.Seconds);

    /// <summary>Each bind with the link that set it. The anchor's ceiling has link -1.</summary>
    public IEnumerable<(Bind Bind, int Link)> Binds
    {
        get
        {
            if (Anchor is not null)
                yield return (Anchor.Ceiling, -1);
            for (var i = 0; i < Links.Length; i++)
                yield return (Links[i].Bind, i);
        }
    }

    /// <summary>The limits on uses. An anchor's limit is counted on the root grant.</summary>
    public ImmutableArray<UseLimit> UseLimits
    {
        get
        {
            ImmutableArray<UseLimit> all = [];
            foreach (var (bind, link) in Binds)
            {
                if (bind.Find<MaxUses>() is { } uses)
                    all = all.Add(new(Links[Math.Max(link, 0)], uses.Limit));
            }

            return all;
        }
    }

    /// <summary>Such as "platform → shop-lead → alice".</summary>
    public string Path => string.Join(" → ", Links.Select(link => link.Holder).Prepend(IssuerOf(0)));

    public string IssuerOf(int link) =>
        link > 0 ? Links[link - 1].Holder : Anchor?.Name ?? (Links[0].IsWellFormed ? Links[0].Claim.Issuer.Short : "?");

    public string SourceOf(int link) =>
        link < 0 ? $"the ceiling of anchor {Anchor!.Name}" : $"{IssuerOf(link)}'s grant {Links[link].Name}";

    public string Describe(long now)
    {
        var expiry =
            Expires is not { } end ? ""
            : end > now ? $", expires in {Prose.Span(end - now)}"
            : $", expired {Prose.Span(now - end)} ago";
        return $"{Leaf}, {(Links.Length > 1 ? "delegated" : "issued")} {Path}{expiry}";
    }
}

/// <summary>A grant may be used while its count is below the limit.</summary>
internal sealed record UseLimit(Grant Grant, long Limit);
