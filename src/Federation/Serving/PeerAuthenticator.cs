using System.Security.Cryptography;
using Microsoft.AspNetCore.Http;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Federation.Nodes;
using PolicyGate.Federation.Peers;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Federation.Serving;

/// <summary>
/// Lets in an Active peer with a fresh token. A token must repeat this process's random challenge, so one that was
/// used here is refused after a restart or on another replica too.
/// </summary>
internal sealed class PeerAuthenticator(PeerServices exchange)
{
    private const int MostNonces = 20_000;

    private readonly string _challenge = RandomNumberGenerator.GetHexString(32, lowercase: true);
    private readonly Dictionary<string, Dictionary<string, long>> _nonces = [];

    /// <summary>The caller and its token's scopes. If there is none, the refusal has been sent.</summary>
    public async Task<(PeerLink Link, FactScopes Scopes)?> AdmitAsync(
        HttpContext context,
        NodeIdentity self,
        IReadOnlyList<PeerLink> links
    )
    {
        async Task<(PeerLink, FactScopes)?> Refuse(int status, FederationEvent? audited, PeerLink? link, string why)
        {
            if (audited is { } kind)
                exchange.Audit.Record(new(kind, link?.Peer.Name, why));
            if (audited is not null)
                link?.Note(good: false);
            if (status == StatusCodes.Status401Unauthorized)
            {
                (context.Response.Headers.WWWAuthenticate, context.Response.Headers[PeerClient.ChallengeHeader]) = (
                    "Bearer",
                    _challenge
                );
            }

            await context.ReplyAsync(status, why);
            return null;
        }

        var now = exchange.Time.GetUtcNow();
        if (context.BearerToken() is not { } text)
            return await Refuse(401, null, null, "A peer token is required.");
        if (PeerToken.Open(text) is not var (token, signer))
            return await Refuse(401, FederationEvent.SignatureFailure, null, "The token is not validly signed.");

        // Until the key has matched, the issuer is only a claim, and nothing is put down to that peer.
        if (
            links.FirstOrDefault(each => each.Peer.NodeId == token.Issuer && each.Verified?.Key.Did == signer.Did)
            is not { } link
        )
        {
            return await Refuse(
                403,
                FederationEvent.VerificationFailure,
                null,
                "The token is not from an Active peer."
            );
        }

        if (token.Mismatch(self.Address, context.Request.Path, now) is { } mismatch)
            return await Refuse(401, FederationEvent.VerificationFailure, link, $"The token {mismatch}.");
        if (token.Challenge != _challenge)
            return await Refuse(401, null, link, $"Repeat the {PeerClient.ChallengeHeader} header in the token.");
        return Spend(token, now.ToUnixTimeSeconds()) switch
        {
            true => (link, token.Scopes),
            false => await Refuse(401, FederationEvent.ReplayViolation, link, "The token has been used before."),
            null => await Refuse(429, null, link, "Too many requests."),
        };
    }

    /// <summary>False if its nonce has been used. Null if this peer has more live nonces than are kept.</summary>
    private bool? Spend(PeerToken token, long now)
    {
        lock (_nonces)
        {
            if (!_nonces.TryGetValue(token.Issuer, out var used))
                _nonces[token.Issuer] = used = [];
            foreach (var (nonce, _) in used.Where(entry => entry.Value <= now))
                used.Remove(nonce);
            return used.ContainsKey(token.Nonce) ? false
                : used.Count < MostNonces ? used.TryAdd(token.Nonce, token.Expires)
                : null;
        }
    }
}
