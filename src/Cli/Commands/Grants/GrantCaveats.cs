using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Grants;
using PolicyGate.Cli.Shell;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Cli.Commands.Grants;

/// <summary>Tells an issuer where a grant bounds less than it seems to.</summary>
internal static class GrantCaveats
{
    /// <param name="grant">The new grant.</param>
    /// <param name="bind">Its bind, with its parent's.</param>
    /// <param name="isShared">Whether peers get it.</param>
    public static void Tell(Grant grant, Bind bind, bool isShared)
    {
        var (cluster, kind) = (grant.Resource!.Segments[0], grant.Resource.Segments[2]);
        if (bind.Find<MaxUses>() is { } uses && (cluster.IsPrefix || isShared))
            Terminal.Warning($"{uses} counts in each cluster that honours this grant, and not across them");

        var deploys = grant.Verb!.Covers(Verb.Create) || grant.Verb.Covers(Verb.Update);
        if (deploys && bind.Find<Purpose>()?.Values.Any(Purpose.LooksLikeDigest) == true && !bind.Has("images"))
        {
            Terminal.Warning(
                "an image's digest as the purpose bounds that one image, and not the other containers beside it; add --image to bound them all"
            );
        }

        // Nearly every grant covers these kinds, so only one that names them is worth a warning.
        const string Outlive =
            "CronJobs and autoscalers that it admits go on starting pods after it has expired or is revoked";
        if (!deploys || !kind.Matches(Kind.CronJob.ToString()) && !kind.Matches(Kind.Autoscaler.ToString()))
            return;
        if (kind.IsPrefix)
            Terminal.Note($"{Outlive}.");
        else
            Terminal.Warning(Outlive);
    }
}
