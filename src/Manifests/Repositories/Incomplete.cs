using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.GitOps;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Repositories;

/// <summary>Objects that may lack fields for a good reason, and so must not fail a run as broken ones do.</summary>
internal static class Incomplete
{
    /// <summary>Gives the whole ones. The others, and the errors of the list so far, become warnings in it.</summary>
    public static List<Manifest> SetAside(
        IEnumerable<Manifest> manifests,
        List<NotJudged> notJudged,
        string reason,
        string why
    )
    {
        List<Manifest> whole = [];
        foreach (var manifest in manifests)
        {
            try
            {
                _ = (manifest.Name, Placeholders.Settle(manifest, []).Admitted);
                whole.Add(manifest);
            }
            catch (InputException error)
            {
                notJudged.Add(NotJudged.Of(error).First());
            }
        }

        for (var index = 0; index < notJudged.Count; index++)
        {
            if (notJudged[index] is { Reason: Reasons.Error } error)
                notJudged[index] = error with { Reason = reason, Message = $"{why}: {error.Message}", Warns = true };
        }

        return whole;
    }
}
