using System.Text;
using PolicyGate.Authority.Grants;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Cli.Stores;

/// <summary>
/// An issuer's claims in order, as Grant documents. Signing twice from one place in it is a fork that disables both
/// grants, so it is locked while in use and never started by accident.
/// </summary>
internal static class SigchainFile
{
    public static string Beside(string keyPath) => Path.ChangeExtension(keyPath, "sigchain.yaml");

    public static void Start(string path, Did issuer) => AtomicFile.Write(path, Header(issuer), overwrite: false);

    /// <summary>Appends the grant that <paramref name="sign"/> makes from the link to the last claim.</summary>
    /// <param name="path">The file.</param>
    /// <param name="issuer">Whose chain it is.</param>
    /// <param name="mayStart">Whether a missing file means that this issuer has signed nothing.</param>
    /// <param name="published">Claims held elsewhere. Those that continue the chain are taken into it first.</param>
    /// <param name="sign">Makes the new grant.</param>
    public static JsonObject Append(
        string path,
        Did issuer,
        bool mayStart,
        PolicySet published,
        Func<ClaimLink?, JsonObject> sign
    )
    {
        using var turn = AtomicFile.Lock(path);
        var exists = File.Exists(path);
        var text = new StringBuilder(exists ? TextFile.Read(path) : Header(issuer));
        var (last, held) = Verify(path, text.ToString(), issuer);
        if (text.Length > 0 && text[^1] != '\n')
            text.Append('\n');

        var elsewhere = published
            .Documents.OfType<Grant>()
            .Where(grant => grant.IssuerKey?.Did == issuer && !held.Contains(grant.Ref))
            .ToList();
        while (elsewhere.Find(grant => grant.Claim.Previous == last) is { } next)
        {
            text.Append("---\n").Append(YamlWriter.Write(published.SourceOf(next).ToJson()));
            last = new(next.Claim.Id, next.Ref);
            elsewhere.RemoveAll(grant => grant.Ref == next.Ref);
        }

        // A claim that starts from a place we know is an old fork. One from a place we lack means that we are behind.
        var now = DateTimeOffset.UtcNow;
        if (
            elsewhere.Find(grant =>
                grant.Claim.Previous is { } link
                && !held.Contains(link.Digest)
                && published.Snapshot.Revocations.At(now).Against(grant) is null
            ) is
            { } ahead
        )
        {
            throw new InputException(
                path,
                0,
                $"is behind: this key also signed grant {ahead}, whose predecessors it lacks. Use the key's current sigchain"
            );
        }

        if (!exists && last is null && !mayStart)
        {
            throw new InputException(
                path,
                0,
                "this key's sigchain is missing. Name it with --chain, rebuild it with --policy, or pass --new-chain if the key has never issued a grant"
            );
        }

        var document = sign(last);
        AtomicFile.Write(path, text.Append("---\n").Append(YamlWriter.Write(document)).ToString());
        return document;
    }

    private static string Header(Did issuer) =>
        $"# The sigchain of {issuer}. Keep it with the key, and do not edit it.\n";

    private static (ClaimLink? Last, HashSet<Digest> Held) Verify(string path, string text, Did issuer)
    {
        ClaimLink? last = null;
        HashSet<Digest> held = [];
        foreach (var manifest in ManifestReader.Read(path, text))
        {
            if (DocumentTypes.Read(manifest.Written).Document is not Grant grant || grant.IssuerKey?.Did != issuer)
            {
                throw new InputException(
                    path,
                    manifest.Line,
                    "this is not a grant that this key signed; the sigchain is damaged or another key's"
                );
            }

            if (grant.Claim.Previous != last)
            {
                throw new InputException(
                    path,
                    manifest.Line,
                    $"grant {grant.Name} does not follow the one before it; the sigchain is damaged"
                );
            }

            last = new(grant.Claim.Id, grant.Ref);
            held.Add(grant.Ref);
        }

        return (last, held);
    }
}
