using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Signing;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Writing;
using PolicyGate.Peering.Consents;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Cli.Commands.Consents;

internal sealed class ConsentGrantCommand : Subcommand
{
    private readonly Option<string> _namespace = Flags.Namespace("A namespace of the tenant.", required: true);
    private readonly Option<string?> _key = Flags.Key();
    private readonly Option<string?> _by = Flags.Text(
        "--by",
        "WHO",
        "Who consents: an email address or a service account.",
        required: true
    );
    private readonly Option<string?> _tenant = Flags.Text(
        "--tenant",
        "ID",
        "The tenant. The default is the policy's for the namespace, or the namespace."
    );
    private readonly Option<long?> _for = Flags.Seconds(
        "--for",
        "How long it lasts. The default is until it is revoked."
    );
    private readonly Option<string?> _scope = Flags
        .Text("--scope", "SCOPE", $"How far the telemetry may go. The default is {ConsentTerms.UsualScope}.")
        .AcceptOnlyFromAmong([.. Scoping.Names]);
    private readonly Option<string[]> _policy = Flags.Policy(required: false);

    public ConsentGrantCommand()
        : base(
            "grant",
            "Sign a tenant's consent to share its decision counts, and print it as a Consent.",
            "consent grant -n shop --key keys/privacy.key --by owner@acme.example --for 90d | kubectl apply -f -"
        ) => Takes(_namespace, _key, _by, _tenant, _for, _scope, _policy);

    protected override int Run(ParseResult given)
    {
        var policy = given.LoadPolicy(_policy);
        var (snapshot, space, now) = (policy.Snapshot, given.GetRequiredValue(_namespace), DateTimeOffset.UtcNow);
        var terms = new ConsentTerms(
            given.GetValue(_tenant) ?? snapshot.Consents.TenantOf(space),
            given.GetRequiredValue(_by)!,
            now,
            given.GetValue(_for) is { } seconds ? now.AddSeconds(seconds) : null,
            given.GetValue(_scope) ?? ConsentTerms.UsualScope
        );
        var document = Consent.Sign(space, terms, KeySource.OpenIssuer(given.GetValue(_key)).Key);
        var reading = DocumentTypes.Read(document.ToElement());
        var problem =
            reading.Document is not Consent consent ? reading.Problems[0]
            : snapshot.Policy is null ? null
            : snapshot.Consents.Validate(consent, snapshot.Policy);
        if (problem is not null)
            throw new UsageException($"it would not count: {problem.Message}");
        Terminal.Document(YamlWriter.Write(document));
        if (policy.Documents.OfType<Peer>().ToList() is [_, ..] peers)
        {
            Terminal.Note(new TelemetryReach(Scoping.Parse(terms.Scope), peers).ToString());
        }
        else if (given.GetValue(_scope) is null)
        {
            Terminal.Note(
                $"Its telemetry goes only to peers with the scope {terms.Scope}, which peer declare leaves out by "
                    + "default. policygate consent status shows which it reaches."
            );
        }

        return ExitCode.Fine;
    }
}
