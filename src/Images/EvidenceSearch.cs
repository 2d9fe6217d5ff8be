using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Images.Lookups;
using PolicyGate.Images.Registries;
using PolicyGate.Images.Roots;
using PolicyGate.Images.Signatures;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Images;

/// <summary>One look-up: fetches what is attached to an image in either of cosign's formats, and verifies each.</summary>
internal sealed class EvidenceSearch(RemoteRepository repository, Digest image, ImagePolicy policy, LoadedRoot root)
{
    private const string BundleType = "application/vnd.dev.sigstore.bundle";
    private const int LongestReason = 400;

    private readonly BundleVerifier _verifier = new(policy.Authorities, root);
    private readonly List<SignedStatement> _statements = [];
    private readonly List<string> _setAside = [];
    private LookupException? _gap;

    /// <summary>Throws if access is refused and nothing valid was found, so that other logins are tried.</summary>
    public async Task<ImageEvidence> RunAsync(CancellationToken cancel)
    {
        await AttemptAsync(() => ReadBundlesAsync(cancel));
        await AttemptAsync(() => ReadLegacyAsync("sig", cancel));
        if (!policy.Attestations.IsEmpty)
            await AttemptAsync(() => ReadLegacyAsync("att", cancel));
        if (_statements.Count == 0 && _gap is { WasRefused: true })
            throw _gap;

        // Some registries answer "not found" to all who may not read, which must not pass for "unsigned".
        if (_statements.Count + _setAside.Count == 0 && _gap is null)
            await repository.ResolveAsync(image.ToString(), cancel);

        return new()
        {
            Digest = image,
            Statements = [.. _statements],
            SetAside = [.. _setAside.Distinct()],
            Failure = _gap?.Message,
        };
    }

    private static bool IsBundle(string? mediaType) =>
        mediaType?.StartsWith(BundleType, StringComparison.Ordinal) == true;

    /// <summary>If one part cannot be fetched the others still count, but "none found" is then uncertain.</summary>
    private async Task AttemptAsync(Func<Task> read)
    {
        try
        {
            await read();
        }
        catch (LookupException error)
        {
            _gap ??= error;
        }
    }

    private async Task ReadBundlesAsync(CancellationToken cancel)
    {
        // Under the fallback tag, cosign lists a bundle with the type of its empty config.
        var candidates = (await repository.ReferrersAsync(image, cancel)).Where(referrer =>
            referrer.Text("artifactType") is var type
            && (type is null or "application/vnd.oci.empty.v1+json" || IsBundle(type))
        );
        await EachAsync(
            candidates.Where(MayMatter),
            async referrer =>
            {
                var manifest = await repository.ManifestAsync(referrer, cancel);
                var layer = manifest.At("layers").Items().FirstOrDefault(each => IsBundle(each.Text("mediaType")));
                if (!layer.Exists() || !MayMatter(manifest))
                    return;
                Keep(
                    "bundle",
                    await _verifier.VerifyAsync(await repository.BlobAsync(layer, cancel), new(image), cancel)
                );
            }
        );
    }

    private async Task ReadLegacyAsync(string suffix, CancellationToken cancel)
    {
        var manifest = await repository.TaggedAsync($"sha256-{image.Hex}.{suffix}", cancel);
        await EachAsync(
            manifest.At("layers").Items().Where(MayMatter),
            async layer =>
            {
                var legacy = new LegacyLayer(layer.At("annotations"), await repository.BlobAsync(layer, cancel));
                Keep(
                    $".{suffix} layer",
                    suffix == "sig"
                        ? await legacy.VerifySignatureAsync(_verifier, image, cancel)
                        : await legacy.VerifyAttestationAsync(_verifier, image, cancel)
                );
            }
        );
    }

    /// <summary>Signers append, so where there are too many the newest are read.</summary>
    private async Task EachAsync(IEnumerable<JsonElement> descriptors, Func<JsonElement, Task> read)
    {
        var all = descriptors.ToList();
        if (all.Count > Limits.Signatures)
            _gap ??= new($"it has {all.Count} signatures, and only {Limits.Signatures} are read");

        foreach (var descriptor in all.TakeLast(Limits.Signatures).Reverse())
            await AttemptAsync(() => read(descriptor));
    }

    /// <summary>
    /// Annotations are unsigned, and only let us skip what the policy does not need, such as an SBOM.
    /// </summary>
    private bool MayMatter(JsonElement described) =>
        (
            described.At("annotations").Text("dev.sigstore.bundle.predicateType")
            ?? described.At("annotations").Text("predicateType")
        )
            is not { } type
        || type == SignedStatement.Signature
        || policy.Attestations.Any(each => each.PredicateType == type);

    private void Keep(string form, Verification outcome)
    {
        if (outcome.Statement is { } statement)
        {
            var isRead = policy.Attestations.Any(each =>
                each.PredicateType == statement.PredicateType && each.Condition is not null
            );
            _statements.Add(statement with { Predicate = isRead ? statement.Predicate.Detached() : default });
        }
        else if (outcome.IsUndecided)
        {
            _gap ??= new(outcome.Reason!);
        }
        else
        {
            _setAside.Add(Prose.Cut($"a {form} does not count: {outcome.Reason!.TrimEnd('.')}", LongestReason));
        }
    }
}
