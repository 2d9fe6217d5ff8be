using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;
using PolicyGate.Federation.Consents;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cli.Commands.Consents;

internal sealed class ConsentRevokeCommand : Subcommand
{
    private readonly Option<string> _namespace = Flags.Namespace("A namespace of the tenant.", required: true);
    private readonly ClusterFlags _cluster = new();

    public ConsentRevokeCommand()
        : base(
            "revoke",
            "Withdraw every consent of a tenant in a cluster. Applying their envelopes again revives none.",
            "consent revoke -n shop"
        ) => Takes([_namespace, .. _cluster.Connection]);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var (client, space) = (_cluster.Connect(given).Client, given.GetRequiredValue(_namespace));
        var tenants = (await LivePolicy.FindAsync(client))?.Tenants ?? new(default);
        var revoked = await new ConsentWriter(client).RevokeAsync(space, tenants, CancellationToken.None);
        if (revoked == 0)
            throw new UsageException($"the tenant {tenants.Of(space)} has no consent");
        Terminal.Note($"Revoked {Prose.Count(revoked, "consent")} of the tenant {tenants.Of(space)}.");
        return ExitCode.Fine;
    }
}
