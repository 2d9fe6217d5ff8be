using System.Text;
using PolicyGate.Authority.Revocations;
using PolicyGate.Cli.Shell;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Cli.Stores;

/// <summary>The file of an issuer's newest revocation bundle, from which the next is made.</summary>
internal sealed class BundleFile
{
    private readonly string _path;
    private readonly string _name;
    private readonly SigningKey _key;

    /// <summary>Starts from the newest bundle in the file or policy. Keep the file locked until it is saved.</summary>
    public BundleFile(string path, SigningKey key, string? issuer, PolicySet policy, bool mayStart)
    {
        var (stored, labels) = File.Exists(path) ? ReadOnly(path) : default;
        Labels = labels.ToNode() as JsonObject ?? [];
        var listed = policy
            .Snapshot.Revocations.Authorities.Where(authority =>
                authority.Keys.Any(held => held.Fingerprint == key.Public.Fingerprint)
            )
            .ToList();
        Issuer =
            issuer
            ?? stored?.Content.Issuer
            ?? (listed.Count > 1 ? null : listed.FirstOrDefault()?.Issuer ?? key.Public.Did?.ToString())
            ?? throw new UsageException("name the bundle's issuer with --issuer");
        if (stored is not null && stored.Content.Issuer != Issuer)
            throw new InputException(path, 0, $"holds a bundle of {stored.Content.Issuer}, not of {Issuer}");

        var trusted = AcceptedBundle.KeysOf(Issuer, policy.Snapshot.Policy);
        if (
            (policy.Snapshot.Policy is not null || !trusted.IsEmpty && stored is null)
            && !trusted.Any(held => held.Fingerprint == key.Public.Fingerprint)
        )
        {
            throw new UsageException($"this key may not sign for {Issuer}; list it under the TrustPolicy's revocation");
        }

        // Signing on from an edited bundle would make the edit genuine.
        if (stored is not null && !trusted.Append(key.Public).Any(stored.IsBy))
        {
            throw new InputException(
                path,
                0,
                "its signature is not this key's: it was edited, or another key signed it and --policy must show that key"
            );
        }

        var held = policy.Snapshot.Revocations.Of(Issuer).ToList();
        if (stored is not null)
            held.Add(new(stored, trusted.Append(key.Public).First(stored.IsBy)));
        if (held.Count == 0 && policy.Snapshot.Policy is null && !mayStart)
        {
            throw new InputException(
                path,
                0,
                "no such file. Clusters ignore a bundle that starts again at 1, so name the last one, pass --policy, or pass --new-bundle if there has been none"
            );
        }

        var next = new NextBundle(policy.Snapshot.Revocations, Issuer, held, stored?.Content, DateTimeOffset.UtcNow);
        Sequence = next.Sequence;
        if (!next.MaySign(key.Public))
            throw new UsageException("this key is revoked; sign with another of the issuer's keys");
        var newest = next.Basis.Select(bundle => JsonElement.Parse(bundle.Text)).ToList();
        Entries =
        [
            .. newest
                .SelectMany(bundle => bundle.At("revocations").Items())
                .DistinctBy(entry => entry.GetRawText())
                .Select(entry => entry.ToNode()!.AsObject()),
        ];
        Freshness = (long?)
            (
                Timestamp.Parse(newest.FirstOrDefault().Text("expiresAt"))
                - Timestamp.Parse(newest.FirstOrDefault().Text("issuedAt"))
            )?.TotalSeconds;
        (_path, _key, _name) = (
            path,
            key,
            stored?.Name ?? "revocations-" + Digest.Of(Encoding.UTF8.GetBytes(Issuer)).Hex[..8]
        );
    }

    public string Issuer { get; }

    /// <summary>The next bundle's.</summary>
    public long Sequence { get; }

    public List<JsonObject> Entries { get; }

    public JsonObject Labels { get; }

    /// <summary>For how many seconds the next bundle is fresh. Null is for ever.</summary>
    public long? Freshness { get; set; }

    public SignedBundle Sign(DateTimeOffset now)
    {
        var bundle = new JsonObject
        {
            ["schemaVersion"] = BundleContent.SchemaVersion,
            ["issuer"] = Issuer,
            ["issuedAt"] = Timestamp.Format(now),
            ["expiresAt"] = Freshness is { } seconds ? Timestamp.Format(now.AddSeconds(seconds)) : null,
            ["sequence"] = Sequence,
            ["signingKeyId"] = _key.Public.Id,
            ["revocations"] = Entries
                .OrderBy(entry => entry["category"].Text(), StringComparer.Ordinal)
                .ThenBy(entry => entry["id"].Text(), StringComparer.Ordinal)
                .ToJsonArray(),
        };
        var reading = DocumentTypes.Read(SignedBundle.Sign(_name, bundle.WithoutNulls(), _key).ToElement());
        if (reading.Problems is [var problem, ..])
            throw new UsageException(problem.Message);
        return (SignedBundle)reading.Document!;
    }

    /// <summary>Keeps the labels, which say how far the bundle is shared.</summary>
    public void Write(SignedBundle bundle)
    {
        var document = bundle.ToJson();
        if (Labels.Count > 0)
            document["metadata"]!["labels"] = Labels.DeepClone();
        AtomicFile.Write(_path, YamlWriter.Write(document));
    }

    private static (SignedBundle? Bundle, JsonElement Labels) ReadOnly(string path) =>
        ManifestReader.ReadFile(path).ToList() is [_] one
        && PolicyFile.Read(one).Documents.FirstOrDefault() is SignedBundle bundle
            ? (bundle, one[0].Written.At("metadata").At("labels"))
            : throw new InputException(path, 0, "must hold one RevocationBundle and nothing else");
}
