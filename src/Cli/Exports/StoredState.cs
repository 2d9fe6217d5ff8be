using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Bundles;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Peering.Consents;

namespace PolicyGate.Cli.Exports;

/// <summary>
/// Folds what the operator stores into exported documents, since <c>check</c> would otherwise allow what the cluster
/// denies.
/// </summary>
internal static class StoredState
{
    public static async Task AddToAsync(Dictionary<string, List<JsonObject>> files, InstallationApi installation)
    {
        var archive = await BundleArchive.ReadAsync(installation, CancellationToken.None);
        if (archive.Find(stored => stored.Damage is not null) is { } damaged)
            throw new UsageException($"the ConfigMap {damaged.Parts[0].Name} cannot be read: {damaged.Damage}");

        var bundles = files[SignedBundle.Type.Plural];
        if (bundles.RemoveAll(bundle => bundle["spec"]!["url"] is not null) > 0 && archive.Count == 0)
            Terminal.Warning($"a bundle is polled, and {installation.Namespace} stores none; is --installed-in right?");

        var inline = bundles.Select(bundle => bundle["spec"]!["signature"].Text()).ToHashSet();
        bundles.AddRange(
            archive
                .Select(stored => stored.Bundle?.Bundle)
                .OfType<SignedBundle>()
                .Where(bundle => !inline.Contains(bundle.Signature))
                .Select(bundle => bundle.ToJson())
        );

        var fetched = IssuerKeyRecord.Read(
            (
                await Exported.ListAsync(
                    installation.Client,
                    Installation.StatePath(installation.Namespace, IssuerKeyRecord.State)
                )
            ).FirstOrDefault()
        );
        if (
            files[TrustPolicy.Type.Plural] is [var trust]
            && DocumentTypes.Read(trust.ToElement()).Document is TrustPolicy { GitHub: { Listed: null } issuer }
            && issuer.KeysAt(fetched, DateTimeOffset.UtcNow) is { } keys
        )
        {
            Terminal.Warning(
                "the exported TrustPolicy lists the OIDC keys of today; remove github.keys before you apply it to a cluster"
            );
            trust["spec"]!["github"]!["keys"] = keys.ToJson();
        }

        var memory = NodeRecords.Read(
            await Exported.ListAsync(
                installation.Client,
                Installation.StatePath(installation.Namespace, NodeRecords.States)
            )
        );
        foreach (var document in files[Consent.Type.Plural])
        {
            if (DocumentTypes.Read(document.ToElement()).Document is not Consent consent)
                continue;
            if (memory.Revokes(consent))
                document["spec"]!["revoked"] = true;
            if (
                files[TrustPolicy.Type.Plural] is [var policy]
                && consent.Signers.FirstOrDefault(key => memory.NodeKeys.Contains(key.Did!.Value)) is { } node
            )
            {
                Trust(policy, node.Id);
            }
        }
    }

    private static void Trust(JsonObject policy, string key)
    {
        var keys = ((policy["spec"]!["consent"] ??= new JsonObject())["keys"] ??= new JsonArray()).AsArray();
        if (!keys.Any(listed => listed.Text() == key))
            keys.Add((JsonNode)key);
    }
}
