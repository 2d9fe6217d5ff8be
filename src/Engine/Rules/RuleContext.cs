namespace PolicyGate.Engine.Rules;

/// <summary>What rules are evaluated against, apart from the object.</summary>
internal sealed record RuleContext(Snapshot Snapshot, Request Request, DateTimeOffset Now, IFacts Facts)
{
    public Controllers Controllers => Snapshot.Policy?.Controllers ?? Controllers.Standard;
}
