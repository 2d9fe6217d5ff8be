using PolicyGate.Formats.Canonical;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Authority.Binds;

/// <summary>What the host knows of objects, and of how often grants have been used.</summary>
internal interface IGrantFacts : IObjectFacts
{
    /// <summary>Why uses cannot be counted now, which makes maxUses unenforceable. Null if they can.</summary>
    string? CannotCount => null;

    /// <summary>False for a host that only predicts verdicts, and takes every count as zero.</summary>
    bool KeepsCount => false;

    long UsesOf(Digest grantRef) => 0;
}
