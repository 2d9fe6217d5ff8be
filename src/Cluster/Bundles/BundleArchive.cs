using System.Buffers.Binary;
using System.Globalization;
using System.IO.Compression;
using PolicyGate.Authority.Revocations;
using PolicyGate.Cluster.Api;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;

namespace PolicyGate.Cluster.Bundles;

/// <summary>
/// Accepted bundles, kept in ConfigMaps so that neither a restart nor deleting a resource undoes a revocation.
/// A bundle is gzipped JSON, cut into immutable parts that are named after their content. It counts once all are there.
/// </summary>
internal static class BundleArchive
{
    public const string State = "revocations";

    /// <summary>The longest bundle text that is fetched or stored.</summary>
    public const int LargestBundle = 32 << 20;

    private const int Version = 1;

    /// <summary>A ConfigMap holds 1 MiB.</summary>
    private const int PartSize = 900 << 10;

    public static JsonObject RecordOf(AcceptedBundle accepted) =>
        new() { ["document"] = accepted.Bundle.ToJson(), ["signer"] = Convert.ToBase64String(accepted.Signer.Info) };

    /// <summary>Null unless the record's key signed its bundle.</summary>
    public static AcceptedBundle? BundleOf(JsonElement record) =>
        DocumentTypes.Read(record.At("document")).Document is SignedBundle bundle
        && VerifyingKey.OfInfo(record.At("signer").Base64() ?? []) is { } signer
        && bundle.IsBy(signer)
            ? new(bundle, signer)
            : null;

    public static async Task<List<ArchivedBundle>> ReadAsync(InstallationApi installation, CancellationToken cancel)
    {
        var maps = installation.Client.ListAsync(Installation.StatePath(installation.Namespace, State), cancel);
        return Assemble(await maps.Select(PartOf).ToListAsync(cancel), []);
    }

    public static List<JsonObject> ConfigMapsOf(AcceptedBundle accepted)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal, leaveOpen: true))
            gzip.Write(RecordOf(accepted).ToUtf8().Span);

        var parts = packed.ToArray().Chunk(PartSize).ToList();
        var id = Digest.Of(packed.ToArray()).Hex[..32];
        return
        [
            .. parts.Select(
                (part, index) =>
                    new JsonObject
                    {
                        ["metadata"] = new JsonObject
                        {
                            ["name"] = $"policygate-bundle-{id}-{index}",
                            ["labels"] = new JsonObject { [Installation.StateLabel] = State },
                        },
                        ["immutable"] = true,
                        ["data"] = new JsonObject
                        {
                            ["version"] = $"{Version}",
                            ["id"] = id,
                            ["part"] = $"{index}",
                            ["parts"] = $"{parts.Count}",
                            ["issuer"] = accepted.Content.Issuer,
                            ["sequence"] = $"{accepted.Content.Sequence}",
                        },
                        ["binaryData"] = new JsonObject { ["bundle.gz"] = Convert.ToBase64String(part) },
                    }
            ),
        ];
    }

    /// <summary>Stores a bundle. Doing so again, or after a failure midway, is harmless.</summary>
    public static async Task StoreAsync(ApiClient client, string space, AcceptedBundle bundle, CancellationToken cancel)
    {
        foreach (var map in ConfigMapsOf(bundle))
        {
            try
            {
                await client.SendAsync(HttpMethod.Post, ApiResource.ConfigMaps.Path(space), map, cancel);
            }
            catch (ApiException error) when (error.Status == HttpStatusCode.Conflict)
            {
                // The name is the content's, so this very part is there.
            }
        }
    }

    public static ArchivePart PartOf(JsonElement map)
    {
        var data = map.At("data");
        int Number(string name) =>
            int.TryParse(data.Text(name), CultureInfo.InvariantCulture, out var number) ? number : -1;
        var bytes =
            map.At("binaryData").At("bundle.gz") is { ValueKind: JsonValueKind.String } text
            && text.TryGetBytesFromBase64(out var decoded)
                ? decoded
                : [];
        return new(
            map.At("metadata").Text("name") ?? "",
            Number("version"),
            data.Text("id") ?? "",
            Number("part"),
            Number("parts"),
            bytes
        );
    }

    /// <summary>Groups parts into bundles. One that was read before is not read again.</summary>
    public static List<ArchivedBundle> Assemble(IEnumerable<ArchivePart> parts, IReadOnlyList<ArchivedBundle> before) =>
        [
            .. parts
                .OrderBy(part => part.Index)
                .GroupBy(
                    part => part.Id,
                    (id, same) => before.FirstOrDefault(known => known.Parts.SequenceEqual(same)) ?? Read([.. same])
                ),
        ];

    private static ArchivedBundle Read(List<ArchivePart> parts)
    {
        if (parts.Find(part => part.Version != Version) is { } other)
            return new(parts, null, $"it has format version {other.Version}, and this release reads {Version}");
        if (parts.Count < parts[0].Count)
            return new(parts, null, null);
        try
        {
            byte[] packed = [.. parts.SelectMany(part => part.Bytes)];
            using var gzip = new GZipStream(new MemoryStream(packed), CompressionMode.Decompress);

            // Gzip ends with the size of what it holds.
            var size = packed.Length < 4 ? 0 : BinaryPrimitives.ReadUInt32LittleEndian(packed.AsSpan(^4));
            using var text = new MemoryStream((int)Math.Min(size, LargestBundle));
            var buffer = new byte[1 << 16];
            for (int read; text.Length <= 3L * LargestBundle && (read = gzip.Read(buffer)) > 0;)
                text.Write(buffer, 0, read);

            using var parsed = JsonDocument.Parse(text.GetBuffer().AsMemory(0, (int)text.Length));
            return BundleOf(parsed.RootElement) is { } bundle
                ? new(parts, bundle, null)
                : new(parts, null, "it is not a signed bundle");
        }
        catch (Exception error) when (error is InvalidDataException or JsonException)
        {
            return new(parts, null, error.Message);
        }
    }
}

internal sealed record ArchivePart(string Name, int Version, string Id, int Index, int Count, byte[] Bytes);

/// <param name="Parts">Its ConfigMaps.</param>
/// <param name="Bundle">Null while parts are missing, or if it is damaged.</param>
/// <param name="Damage">What is wrong with a bundle whose parts are all there.</param>
internal sealed record ArchivedBundle(IReadOnlyList<ArchivePart> Parts, AcceptedBundle? Bundle, string? Damage);
