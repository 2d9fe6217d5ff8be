using PolicyGate.Authority.Presentations;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Http;
using PolicyGate.Cluster.Policy;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.State;

/// <summary>Keeps the stored keys of the policy's OIDC issuer current, unless the policy lists them itself.</summary>
internal sealed class IssuerKeyController(InstallationApi installation) : Controller
{
    private static readonly TimeSpan Interval = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan Retry = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan Restamp = TimeSpan.FromHours(1);

    private (GitHubIssuer Issuer, DateTimeOffset Due)? _last;

    public event Action? Tried;

    /// <summary>Why the last fetch failed.</summary>
    public string? Problem { get; private set; }

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        if (state.Snapshot.Policy?.GitHub is not { Listed: null } issuer)
            return null;
        if (_last is var (known, due) && known == issuer && now < due)
            return due;
        try
        {
            var fetched = await IssuerDiscovery.FetchDirectlyAsync(issuer, now, cancel);
            var held = state.Snapshot.FetchedKeys;
            if (
                held?.Issuer != issuer.Url
                || now > held.At + Restamp
                || !JsonNode.DeepEquals(held.Keys.ToJson(), fetched.Keys.ToJson())
            )
            {
                var stored = await installation.Client.FindAsync(
                    ApiResource.ConfigMaps.Path(installation.Namespace, IssuerKeyRecord.Name),
                    cancel
                );
                await installation.Client.SaveAsync(
                    ApiResource.ConfigMaps,
                    installation.Namespace,
                    IssuerKeyRecord.Name,
                    stored,
                    IssuerKeyRecord.Of(fetched),
                    cancel
                );
            }

            Problem = null;
        }
        catch (IOException error)
        {
            Problem = error.Message;
        }

        _last = (issuer, now + (Problem is null ? Interval : Retry));
        Tried?.Invoke();
        return _last.Value.Due;
    }
}
