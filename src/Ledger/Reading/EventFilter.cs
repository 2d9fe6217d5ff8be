using PolicyGate.Kubernetes.Resources;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Ledger.Reading;

/// <summary>Conditions that must all hold. One that is left out holds for every event.</summary>
internal sealed record EventFilter
{
    public string? Id { get; init; }

    /// <summary>A resource pattern, or another producer's exact <c>responseId</c>.</summary>
    public string? Resource
    {
        get;
        init => (field, Pattern) = (value, ResourcePattern.Parse(value));
    }

    /// <summary>The DID of the requester, or of the holder of a grant that was used.</summary>
    public string? Subject { get; init; }

    /// <summary>The grant_ref of any link of any chain, a waiver's too.</summary>
    public string? Grant { get; init; }

    public string? Code { get; init; }

    public string? Type { get; init; }

    public DateTimeOffset? Since { get; init; }

    /// <summary>Exclusive.</summary>
    public DateTimeOffset? Until { get; init; }

    public ResourcePattern? Pattern { get; private init; }

    public bool IsEmpty => this == new EventFilter();

    public bool Matches(Entry entry) =>
        (Id is null || entry.Id == Id)
        && (Type is null || entry.Type == Type)
        && (
            Resource is null
            || entry.Resource == Resource
            || entry.ResourceId is { } resource && Pattern?.Covers(resource) == true
        )
        && (Since is null || entry.Time >= Since)
        && (Until is null || entry.Time < Until)
        && (Code is null || entry.Codes.Contains(Code))
        && (Grant is null || entry.Grants.Contains(Grant))
        && (Subject is null || entry.Subjects.Contains(Subject));
}
