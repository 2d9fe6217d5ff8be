using System.Diagnostics;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Health;
using PolicyGate.Engine.Health;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Cli.Doctor;

/// <summary>Finds a live operator by seeing it renew its Lease, so that no two clocks are compared.</summary>
internal sealed class OperatorWatch(InstallationApi installation)
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(250);

    /// <summary>A leader renews every 2 seconds, and gives up after 10.</summary>
    private static readonly TimeSpan LongestRenewal = TimeSpan.FromSeconds(10);

    /// <summary>A new leader's slowest check takes this long to fail.</summary>
    private static readonly TimeSpan LongestChecks = TimeSpan.FromSeconds(25);

    /// <summary>The check of the operator, followed by those that it has made itself.</summary>
    public async Task<IEnumerable<Check>> CheckAsync()
    {
        var first = (await LeaseAsync()).Text("renewTime");
        var leader = await PollAsync(
            async () =>
                await LeaseAsync() is var lease
                && lease.Text("renewTime") != first
                && lease.Text("holderIdentity") is { Length: > 0 } holder
                    ? holder
                    : null,
            LongestRenewal
        );
        if (leader is null)
        {
            var deployment = await installation.Client.FindByListAsync(
                ApiResource.Deployments,
                installation.Namespace,
                Installation.OperatorService,
                default
            );
            return [OperatorCheck.Absent(deployment, installation.Namespace)];
        }

        var path = ApiResource.ConfigMaps.Path(installation.Namespace, HealthRecord.Name);
        var record = await PollAsync(
            async () =>
                HealthRecord.Read(await installation.Client.FindAsync(path, default)) is { } read
                && read.Leader == leader
                    ? read
                    : null,
            LongestChecks
        );
        return [OperatorCheck.Leading(leader), .. record?.Checks ?? []];
    }

    private static async Task<T?> PollAsync<T>(Func<Task<T?>> look, TimeSpan longest)
        where T : class
    {
        for (
            var started = Stopwatch.GetTimestamp();
            Stopwatch.GetElapsedTime(started) < longest;
            await Task.Delay(Pause)
        )
        {
            if (await look() is { } found)
                return found;
        }

        return null;
    }

    private async Task<JsonElement> LeaseAsync() =>
        (
            await installation.Client.FindAsync(
                ApiResource.Leases.Path(installation.Namespace, Installation.Lease),
                default
            )
        ).At("spec");
}
