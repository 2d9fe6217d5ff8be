using System.Globalization;
using Microsoft.AspNetCore.Http;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Federation.Facts;
using PolicyGate.Federation.Nodes;
using PolicyGate.Federation.Peers;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Federation.Serving;

/// <summary>The four routes of the peer protocol.</summary>
internal sealed class PeerRoutes(PeerServices exchange)
{
    /// <summary>A peer has one pull and one push under way, and perhaps another that it has given up on.</summary>
    private const int MostOfOnePeer = 2;

    private const int MostPulls = 16;
    private const int MostPushes = 4;

    private readonly PeerAuthenticator _authenticator = new(exchange);
    private readonly ConcurrencyLimit _pulls = new(MostPulls, MostOfOnePeer);
    private readonly ConcurrencyLimit _pushes = new(MostPushes, MostOfOnePeer);

    public static bool Serves(PathString path) =>
        path.Value
            is PeerEvidence.DiscoveryPath
                or PeerEvidence.ManifestPath
                or PeerEvidence.FactsPath
                or PeerEvidence.PushPath;

    public async Task HandleAsync(HttpContext context)
    {
        if (exchange.Node.Self is not { } self || exchange.Policy.State is not { } state)
        {
            await context.ReplyAsync(StatusCodes.Status404NotFound, "federation is off");
            return;
        }

        var takesPush = state.Documents[Peer.Type].Values.Any(held => held.Document is Peer { Push: true });
        var route = context.Request.Path.Value;
        if (route == PeerEvidence.PushPath && !takesPush)
        {
            await context.ReplyAsync(StatusCodes.Status405MethodNotAllowed, "push is off");
        }
        else if (!await context.RequireMethodAsync(route == PeerEvidence.PushPath ? HttpMethods.Post : HttpMethods.Get))
        {
            return;
        }
        else if (route == PeerEvidence.DiscoveryPath)
        {
            await context.ReplyAsync(PeerEvidence.Discovery(self.Address, self.Keys.Key.Public, takesPush));
        }
        else if (route == PeerEvidence.ManifestPath)
        {
            await context.ReplyAsync(
                PeerEvidence.Manifest(self.Address, self.Keys.Key, self.Keys.Rotations, exchange.Time.GetUtcNow())
            );
        }
        else
        {
            await ExchangeAsync(context, self, state.Snapshot);
        }
    }

    private async Task ExchangeAsync(HttpContext context, NodeIdentity self, Snapshot snapshot)
    {
        if (!context.Request.IsHttps)
        {
            await context.ReplyAsync(StatusCodes.Status403Forbidden, "facts go over TLS only");
        }
        else if (exchange.Links() is not { } links || !exchange.Outbox.IsReady)
        {
            // On a new connection the caller may reach the leader.
            context.Response.Headers.Connection = "close";
            await context.ReplyAsync(StatusCodes.Status503ServiceUnavailable, "this replica does not lead");
        }
        else if (await _authenticator.AdmitAsync(context, self, links) is var (link, scopes))
        {
            var pulls = HttpMethods.IsGet(context.Request.Method);
            using var place = (pulls ? _pulls : _pushes).TryEnter(link.Peer.NodeId);
            await (
                place is null ? context.RefuseOverloadAsync()
                : pulls ? ServeAsync(context, link, scopes, snapshot)
                : TakeAsync(context, link, scopes)
            );
        }
    }

    private Task ServeAsync(HttpContext context, PeerLink link, FactScopes scopes, Snapshot snapshot)
    {
        var (query, limit) = (context.Request.Query, Outbox.UsualPage);
        return
            query["limit"] is [{ Length: > 0 } text]
            && !(int.TryParse(text, CultureInfo.InvariantCulture, out limit) && limit > 0)
            ? context.ReplyAsync(StatusCodes.Status400BadRequest, "limit is a whole number above zero")
            : context.ReplyAsync(
                exchange
                    .Outbox.Read(
                        link.Peer,
                        scopes,
                        query["cursor"],
                        Math.Min(limit, Outbox.LongestPage),
                        snapshot,
                        exchange.Time.GetUtcNow()
                    )
                    .ToJson()
            );
    }

    private async Task TakeAsync(HttpContext context, PeerLink link, FactScopes scopes)
    {
        if (!link.Peer.Push)
        {
            await context.ReplyAsync(StatusCodes.Status405MethodNotAllowed, "push is off for this peer");
            return;
        }

        if (await context.ReadObjectAsync(PeerClient.LargestMessage) is not { } page)
            return;
        if (!Inbox.IsPage(page))
        {
            await context.ReplyAsync(
                StatusCodes.Status400BadRequest,
                $"expected facts, a list of at most {Outbox.LongestPage}"
            );
            return;
        }

        var intake = await exchange.Inbox.TakeAsync(page, link.Peer, scopes, exchange.KeysOf, context.RequestAborted);
        link.Note(intake.Rejected == 0);
        await context.ReplyAsync(
            new JsonObject { ["accepted"] = intake.Accepted, ["known"] = intake.Known, ["rejected"] = intake.Rejected }
        );
    }
}
