using Microsoft.AspNetCore.Http;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Cluster.Policy;
using PolicyGate.Cluster.Recording;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Federation.Auditing;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Storing;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Peering.Consents;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Operator.Recording;

/// <summary>The store, its API, and the operator's own events, which go through a spool like any enforcer's.</summary>
internal sealed partial class OperatorLedger(
    InstallationApi installation,
    OperatorOptions options,
    LedgerStore store,
    EnforcerLedger own,
    ClusterPolicy policy,
    AccessReviews reviews,
    KnownTokens tokens,
    TimeProvider time,
    ILogger<OperatorLedger> log
)
{
    /// <summary>The operator's name as an enforcer, and as the shipper of its own chains.</summary>
    public const string Host = "operator";

    /// <summary>What RBAC rules name. No API server serves it.</summary>
    private const string Resource = "ledgerevents";

    public LedgerEndpoints Endpoints => field ??= new(store, AuthoriseAsync, message => Warn(log, message));

    private Snapshot Snapshot => policy.State?.Snapshot ?? Snapshot.Empty;

    /// <summary>The token of a caller that came through the API server's proxy, or else its bearer token.</summary>
    public static string? TokenOf(HttpContext context) => ProxiedToken(context) ?? context.BearerToken();

    public Task RunAsync(CancellationToken stop) =>
        own.ShipAsync(
            installation,
            options.HandoverBytes,
            () => policy.State?.Snapshot,
            spool => new(spool, store, Host),
            stop
        );

    /// <summary>Completes once events can be recorded.</summary>
    public Task WhenOpenAsync(CancellationToken cancel) => own.WhenOpenAsync(cancel);

    public void Record(AuditEntry entry) =>
        Record(
            entry.Event switch
            {
                FederationEvent.PeerRegistered => EventTypes.DeviceLinked,
                FederationEvent.PeerVerified => EventTypes.IdentityVerified,
                FederationEvent.FactAccepted => EventTypes.FactAccepted,
                _ => EventTypes.Denied,
            },
            new(
                ResourceId.None,
                ResourceId.None,
                Kind.Of(PolicyDocument.Group, Peer.Type.Kind).ToString(),
                entry.Peer ?? ResourceId.None
            ),
            new()
            {
                ["federation"] = JsonNamingPolicy.SnakeCaseLower.ConvertName(entry.Event.ToString()),
                ["reason"] = Prose.Cut(entry.Message, 300),
                ["fact"] = entry.Fact is { } fact
                    ? new JsonObject
                    {
                        ["id"] = fact.Id.ToString(),
                        ["type"] = fact.Type,
                        ["origin"] = fact.Origin,
                        ["scope"] = Scoping.NameOf(fact.Scope),
                    }
                    : null,
                ["suppressed"] = entry.Suppressed > 0 ? entry.Suppressed : null,
            }
        );

    public void Record(Consent consent, ConsentPhase phase) =>
        Record(
            EventTypes.Attested,
            new(
                ResourceId.None,
                consent.Namespace,
                Kind.Of(PolicyDocument.Group, Consent.Type.Kind).ToString(),
                consent.Name
            ),
            new()
            {
                ["tenant"] = consent.Tenant,
                ["phase"] = phase.ToString(),
                ["proof"] = consent.Proof.ToString(),
                ["granted_by"] = consent.GrantedBy,
            }
        );

    public void Record(EventDraft draft) => own.Spool?.Append(draft);

    private static string? ProxiedToken(HttpContext context) =>
        context.Request.Headers[ReaderToken.Header] is [{ } token] ? token : null;

    private void Record(string type, ResourceId about, JsonObject details) =>
        Record(
            new EventDraft(
                type,
                (about with { Cluster = Snapshot.Policy?.Cluster ?? ResourceId.None }).ToString(),
                Snapshot.Digest,
                time.GetUtcNow(),
                EventDraft.DetailsOf(details)
            )
        );

    private async Task<Caller> AuthoriseAsync(HttpContext context, LedgerVerb verb)
    {
        var access = new Access(verb == LedgerVerb.Ship ? "create" : "list", Resource);
        Caller caller = ProxiedToken(context) is { } token
            ? await reviews.ReaderOfAsync(context, token) is { } reader
                ? new(reader, verb == LedgerVerb.Read)
                : default(Caller)
            : await reviews.UserOfAsync(context) is { } user
                ? new(user.Text("username"), await reviews.AllowsAsync(user, access, context.RequestAborted))
                : default;
        tokens.Note(TokenOf(context), caller.Allowed);
        return caller;
    }

    [LoggerMessage(LogLevel.Warning, "{Notice}")]
    private static partial void Warn(ILogger log, string notice);
}
