using System.Net;
using System.Text;
using PolicyGate.Authority.Grants;
using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests;

namespace PolicyGate.Cli.Stores;

/// <summary>
/// An issuer's newest claim, in a ConfigMap. The cluster's Grants alone cannot show it, because it may be pruned or
/// not yet applied. A grant is handed out only once it has replaced the one that was read, so no two share a place.
/// </summary>
internal sealed class ClusterSigchain(ApiClient client, string space, Did issuer)
{
    private const string Version = "1";

    private readonly string _name =
        "policygate-sigchain-" + Digest.Of(Encoding.UTF8.GetBytes(issuer.ToString())).Hex[..32];

    private string Place => $"the ConfigMap {space}/{_name} at {client.Server}";

    /// <summary>Records the grant that <paramref name="sign"/> makes from the link to the newest claim.</summary>
    /// <param name="next">The new claim.</param>
    /// <param name="mayStart">Whether finding no record and no grant means that this issuer has signed nothing.</param>
    /// <param name="mayResume">Whether, with no record, the newest grant that is found is the issuer's newest.</param>
    /// <param name="published">Claims in files.</param>
    /// <param name="sign">Makes the new grant.</param>
    public async Task<JsonObject> AppendAsync(
        Claim next,
        bool mayStart,
        bool mayResume,
        PolicySet published,
        Func<ClaimLink?, JsonObject> sign
    )
    {
        var (record, applied) = await ReadAsync();
        Grant[] own = record.Exists() ? [Recorded(record)] : [];
        List<Grant> known = [.. applied, .. published.Documents.OfType<Grant>().Where(IsIssuers)];
        var revocations = published.Snapshot.Revocations.At(DateTimeOffset.UtcNow);
        var head = SigchainHead.Of(own, known, grant => revocations.Against(grant) is not null);
        if (!record.Exists() && !(head is null ? mayStart : mayResume))
            throw Unrecorded(head);
        if (head?.Claim.IssuedAt is { } dated && !IsAfter(next, head.Claim))
        {
            throw new UsageException(
                $"this key's newest grant, {head}, is dated {Timestamp.Format(dated)}, which is later than "
                    + "this one would be. Check this machine's clock, and run this again"
            );
        }

        var document = sign(head is null ? null : new(head.Claim.Id, head.Ref));
        await SaveAsync(record, document);
        if (!record.Exists())
            Terminal.Note($"This key's sigchain is now kept in {Place}.");
        return document;
    }

    /// <summary>Where claims between two others are missing, only their times show which of them is the head.</summary>
    private static bool IsAfter(Claim next, Claim head) =>
        next.IssuedAt == head.IssuedAt ? string.CompareOrdinal(next.Id, head.Id) > 0 : next.IssuedAt > head.IssuedAt;

    private bool IsIssuers(Grant grant) => grant.IssuerKey?.Did == issuer;

    private async Task<(JsonElement Record, List<Grant> Applied)> ReadAsync()
    {
        try
        {
            var record = await client.FindAsync(ApiResource.ConfigMaps.Path(space, _name), default);
            var applied = await client
                .ListAsync(ApiResource.Of(Grant.Type).Path(), default)
                .Where(item => item.At("spec").At("claim").Text("iss") == issuer.ToString())
                .Select(item => DocumentTypes.Read(item).Document)
                .OfType<Grant>()
                .Where(IsIssuers)
                .ToListAsync();
            return (record, applied);
        }
        catch (ApiException error)
        {
            throw Failure("read", error);
        }
    }

    private Grant Recorded(JsonElement record)
    {
        var data = record.At("data");
        if (data.Text("version") is { } version and not Version)
            throw new UsageException($"{Place} is of version {Prose.Quote(version)}; upgrade policygate");
        return
            StrictJson.TryParse(Encoding.UTF8.GetBytes(data.Text("grant") ?? ""), out var document, out _)
            && DocumentTypes.Read(document).Document is Grant grant
            && IsIssuers(grant)
            ? grant
            : throw new UsageException(
                $"{Place} holds no grant that this key signed. Restore it, or delete it and pass --resume-chain"
            );
    }

    private async Task SaveAsync(JsonElement record, JsonObject document)
    {
        // An admin's labels and annotations stay.
        var body = record.ToNode() as JsonObject ?? [];
        body["data"] = new JsonObject
        {
            ["version"] = Version,
            ["issuer"] = issuer.ToString(),
            ["grant"] = document.ToText(),
        };
        try
        {
            await client.SaveAsync(ApiResource.ConfigMaps, space, _name, record, body, default);
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.Conflict)
        {
            throw new UsageException("this key issued another grant meanwhile, so this one is dropped; run this again");
        }
        catch (ApiException error)
        {
            throw Failure("written", error);
        }
    }

    private UsageException Unrecorded(Grant? newest) =>
        new(
            $"this key's sigchain is missing: {Place} does not exist. If it is kept elsewhere, name that with --chain, "
                + "--context or --chain-namespace. "
                + (
                    newest is null
                        ? "Otherwise give the key's grants with --policy, or pass --new-chain if none is left anywhere"
                        : $"Otherwise pass --resume-chain if {newest} is the last grant that the key signed, "
                            + "and give any later ones with --policy"
                )
        );

    private UsageException Failure(string verb, ApiException error) =>
        new(
            $"no grant is issued, because this key's sigchain could not be {verb}: {error.Message.TrimEnd('.')}. "
                + error.Status switch
                {
                    HttpStatusCode.Forbidden => $"You need to list grants, and to get and write {Place}",
                    HttpStatusCode.NotFound => $"The cluster needs PolicyGate's CRDs and the namespace {space}",
                    _ => "Try again, or choose the cluster that keeps it with --context",
                }
        );
}
