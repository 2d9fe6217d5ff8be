using System.Text;
using PolicyGate.Authority.Grants;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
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
    /// <summary>Marks a claim that does not follow the one above it, because others were pruned or forked.</summary>
    private const string Resumes = "policygate.dev/resumes-sigchain";

    public static string Beside(string keyPath) => Path.ChangeExtension(keyPath, "sigchain.yaml");

    public static void Start(string path, Did issuer) => AtomicFile.Write(path, Header(issuer), overwrite: false);

    /// <summary>Whether the sigchain beside a key has a claim with this jti or grant_ref.</summary>
    public static bool Holds(string? keyPath, string id) =>
        keyPath is not null
        && File.Exists(Beside(keyPath))
        && PolicyFile
            .Read(ManifestReader.ReadFile(Beside(keyPath)))
            .Documents.OfType<Grant>()
            .Any(grant => grant.IsWellFormed && (grant.Claim.Id == id || grant.Ref.ToString() == id));

    /// <summary>Appends the grant that <paramref name="sign"/> makes from the link to the newest claim.</summary>
    /// <param name="path">The file.</param>
    /// <param name="issuer">Whose chain it is.</param>
    /// <param name="mayStart">Whether a missing file means that this issuer has signed nothing.</param>
    /// <param name="published">
    /// Claims held elsewhere. Those that lead to the newest are taken into the file first.
    /// </param>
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
        var own = Verify(path, text.ToString(), issuer);
        if (text.Length > 0 && text[^1] != '\n')
            text.Append('\n');

        var elsewhere = published
            .Documents.OfType<Grant>()
            .Where(grant => grant.IssuerKey?.Did == issuer)
            .ExceptBy(own.Select(grant => grant.Ref), grant => grant.Ref)
            .ToDictionary(grant => grant.Ref);
        var revocations = published.Snapshot.Revocations.At(DateTimeOffset.UtcNow);
        var head = SigchainHead.Of(own, elsewhere.Values, grant => revocations.Against(grant) is not null);
        if (!exists && head is null && !mayStart)
        {
            throw new InputException(
                path,
                0,
                "this key's sigchain is missing. Name it with --chain, rebuild it with --policy, or pass --new-chain if no grant of this key is left anywhere"
            );
        }

        var taken = new Stack<Grant>();
        for (
            var link = LinkTo(head);
            link is not null && elsewhere.TryGetValue(link.Digest, out var claim);
            link = claim.Claim.Previous
        )
        {
            taken.Push(claim);
        }

        var document = sign(LinkTo(head));
        List<JsonObject> added =
        [
            .. taken
                .Select(claim => published.SourceOf(claim).ToJson())
                .Append(document)
                .Select(each => each.DeepClone().AsObject()),
        ];
        if ((taken.TryPeek(out var first) ? first.Claim.Previous : LinkTo(head)) != LinkTo(own.LastOrDefault()))
            ((added[0]["metadata"] ??= new JsonObject())["annotations"] ??= new JsonObject())[Resumes] = "true";
        foreach (var each in added)
            text.Append("---\n").Append(YamlWriter.Write(each));
        AtomicFile.Write(path, text.ToString());
        return document;
    }

    private static ClaimLink? LinkTo(Grant? grant) => grant is null ? null : new(grant.Claim.Id, grant.Ref);

    private static string Header(Did issuer) =>
        $"# The sigchain of {issuer}. Keep it with the key, and do not edit it.\n";

    private static List<Grant> Verify(string path, string text, Did issuer)
    {
        List<Grant> held = [];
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

            if (
                grant.Claim.Previous != LinkTo(held.LastOrDefault())
                && !manifest.Written.At("metadata").At("annotations").At(Resumes).Exists()
            )
            {
                throw new InputException(
                    path,
                    manifest.Line,
                    $"grant {grant.Name} does not follow the one before it; the sigchain is damaged"
                );
            }

            held.Add(grant);
        }

        return held;
    }
}
