using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Federation.Auditing;
using PolicyGate.Federation.Consents;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Federation.Facts;

/// <summary>How many facts of a page were new, were already here or of no more use, and were refused.</summary>
internal sealed record InboxResult(int Accepted, int Known, int Rejected);

/// <summary>Stores the facts of an Active peer. If storing fails it throws, so the page is sent again.</summary>
internal sealed class Inbox(
    InstallationApi installation,
    ClusterPolicy policy,
    TelemetryStore telemetry,
    AuditLog audit,
    TimeProvider time
)
{
    /// <summary>The outbox's builder keeps this true.</summary>
    public ReceivedQuota Quota { get; } = new();

    public static bool IsPage(JsonElement page) =>
        page.At("facts") is { ValueKind: JsonValueKind.Array } facts && facts.GetArrayLength() <= Outbox.LongestPage;

    /// <param name="page">An object with <c>facts</c>.</param>
    /// <param name="sender">Who sent it.</param>
    /// <param name="token">The scopes of the request's token.</param>
    /// <param name="keysOf">The verified keys of a node, if it is one of our peers.</param>
    /// <param name="cancel">Stops it.</param>
    public async Task<InboxResult> TakeAsync(
        JsonElement page,
        Peer sender,
        FactScopes token,
        Func<string, IReadOnlyCollection<VerifyingKey>> keysOf,
        CancellationToken cancel
    )
    {
        var (accepted, known, rejected) = (0, 0, 0);
        List<Grant> arriving = [];
        foreach (var wire in page.At("facts").Items())
        {
            if (policy.State is not { Fault: null, Snapshot.Policy.Node: { } self } state)
                throw new ApiException(null, "this node has no usable policy");

            // Our own fact coming back is how a loop ends.
            var fact = Fact.Open(wire, out var fault);
            var isNew =
                fact is not null
                && fact.Origin != self.Id
                && (fault = fact.Refusal(sender, token, keysOf(fact.Origin))) is null;
            if (isNew)
            {
                (isNew, fault) =
                    fact!.Type == Fact.Telemetry
                        ? await telemetry.TakeAsync(fact, cancel)
                        : await StoreAsync(fact, sender, state, arriving, cancel);
            }

            _ =
                fault is not null ? rejected++
                : isNew ? accepted++
                : known++;
            if (fault is not null || isNew)
            {
                audit.Record(
                    new(
                        fault?.Event ?? FederationEvent.FactAccepted,
                        sender.Name,
                        fault?.Message ?? $"A {fact!.Type} fact was accepted."
                    )
                    {
                        Fact = fact,
                    }
                );
            }
        }

        return new(accepted, known, rejected);
    }

    private async Task<(bool IsNew, PeerFault? Fault)> StoreAsync(
        Fact fact,
        Peer sender,
        ClusterState state,
        List<Grant> arriving,
        CancellationToken cancel
    )
    {
        static (bool, PeerFault?) Refuse(string why) => (false, new(FederationEvent.FactRejected, why));

        var (type, name, now) = (
            fact.Type == Grant.Type.Kind ? Grant.Type : SignedBundle.Type,
            ReceivedResource.NameOf(fact),
            time.GetUtcNow()
        );
        if (state.Documents[type].ContainsKey(name))
            return (false, null);

        // The same review as for a resource that an admin applies, so a peer can add nothing that the local policy
        // would not take.
        var resource = ReceivedResource.Of(fact, sender);
        var request = new Request
        {
            Operation = Operation.Create,
            Kind = Kind.Of(resource.ToElement()),
            Namespace = ResourceId.None,
            Name = name,
            Requester = Requester.Nobody,
            Object = resource.ToElement(),
        };
        var review = DocumentReview.Decide(state.Snapshot, request, now, KnownObjects.None, arriving);
        if (!review.Allowed)
            return Refuse($"The local policy refuses it: {review.Findings[0].Code}.");
        if (review.Document is PolledBundle)
            return Refuse("A peer may not give this node a URL to poll.");
        if (Fact.IsObsolete(review.Document, state.Snapshot, now))
            return (false, null);

        // Revocations that matter still fit when grants no longer do, and a listed authority's always fit.
        var issuer = (review.Document as SignedBundle)?.Content.Issuer;
        if (issuer is null || !state.Snapshot.Revocations.Lists(issuer))
        {
            var matters = issuer is not null && !new KeysWithAuthority(state.Snapshot, now).IsStranger(issuer);
            if (Quota.Refusal(sender.NodeId, matters ? 2 : 1) is { } full)
                return Refuse(full);
        }

        try
        {
            await installation.Client.SendAsync(HttpMethod.Post, ApiResource.Of(type).Path(), resource, cancel);
            Quota.Add(fact, sender.NodeId);
            if (review.Document is Grant grant)
                arriving.Add(grant);
            return (true, null);
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.Conflict)
        {
            return (false, null);
        }
        catch (ApiException error)
            when (error.Status is HttpStatusCode.UnprocessableEntity or HttpStatusCode.RequestEntityTooLarge)
        {
            return Refuse($"The API server refuses it with {(int)error.Status}.");
        }
    }
}
