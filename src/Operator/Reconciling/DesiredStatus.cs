using PolicyGate.Cluster.Policy;
using PolicyGate.Formats.Text;

namespace PolicyGate.Operator.Reconciling;

internal enum Readiness
{
    Ready,

    /// <summary>Not in effect now. Time or another document may change that.</summary>
    NotReady,

    /// <summary>The operator is still at work on it.</summary>
    Reconciling,

    /// <summary>Only a change to the resource itself can help.</summary>
    Stalled,
}

/// <summary>What is true of a resource. Its conditions are made from this.</summary>
internal sealed record DesiredStatus(Readiness Readiness, string Reason, string Message)
{
    /// <summary>The status fields beside the conditions. Null ones are left out.</summary>
    public JsonObject Fields { get; init; } = [];

    /// <summary>When time alone may change it.</summary>
    public DateTimeOffset? Until { get; init; }

    public static DesiredStatus Invalid(WatchedDocument held) =>
        new(
            Readiness.Stalled,
            "Invalid",
            $"{Prose.List(held.Problems)}. {(held.IsLastGood ? "Running webhooks keep its last good version, and others deny what it concerns." : "It is not in force.")}"
        );

    /// <summary>A finding's code as a condition's reason: no_grant is NoGrant.</summary>
    public static string ReasonOf(string code) =>
        string.Concat(code.Split('_').Select(word => char.ToUpperInvariant(word[0]) + word[1..]));
}
