namespace PolicyGate.Engine.Binds;

/// <summary>Everything that a bind is tested against.</summary>
internal sealed record Occasion(
    Snapshot Snapshot,
    TrustPolicy Policy,
    Request Request,
    Ask Ask,
    DateTimeOffset Now,
    IFacts Facts
)
{
    /// <summary>The verified presentation, when the request is being tried on that channel.</summary>
    public Presentation? Presentation { get; init; }

    public long Seconds => Now.ToUnixTimeSeconds();

    /// <summary>An offline check may ask as a repository, which would come by its own channel.</summary>
    public string Channel =>
        Presentation?.Channel ?? (Request.Requester.Own is [var did, ..] ? Channels.Of(did) : Channels.Kubernetes);

    /// <summary>Whose authority is being tried, for messages.</summary>
    public string Holder => Presentation is null ? Request.Requester.ToString() : "the approver";

    /// <summary>The object asked about: the one the request carries, or else its target as the host sees it.</summary>
    public Workload? Subject(out string? failure)
    {
        failure = null;
        if (Ask.Carried is not null || Ask.Target is not { } target)
            return Ask.Carried;
        var sighting = Facts.Find(target);
        if (sighting.Failure is not null)
            failure = $"{Ask.Resource.InWords} could not be read ({sighting.Failure})";
        return sighting.Value.Exists() ? new(target.Kind, sighting.Value) : null;
    }
}
