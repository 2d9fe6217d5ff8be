using System.Runtime.InteropServices;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Images.Lookups;
using PolicyGate.Images.Registries;
using PolicyGate.Images.Roots;
using PolicyGate.Kubernetes.ImageNames;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Images;

/// <summary>
/// A host's look-ups and their cached results. What the host's own credentials can read is shared by all requests.
/// What took a pod's pull secrets is kept for those secrets alone, so that nobody gains from another's access or
/// suffers from another's lack of it.
/// </summary>
internal sealed class ImageVerifier(RegistryAccess registries, TrustedRoots roots, TimeProvider time) : IDisposable
{
    private const int EntryWeight = 4 << 10;

    private readonly MergingCache<Key, ImageEvidence> _results = new(Limits.CacheBytes, time);
    private readonly SemaphoreSlim _turns = new(Limits.ConcurrentLookups);

    /// <summary>The facts for one request, check or scan.</summary>
    public GatheredImages Gather() => new(this, time);

    /// <summary>What is known without waiting. Null if it must be fetched.</summary>
    public CacheEntry<ImageEvidence>? Peek(ImageQuery query)
    {
        if (query.Image.Digest is null || roots.Peek(query.Policy.Root) is not { } root)
            return null;
        var shared = _results.Peek(Key.Of(query.Image, query.Policy, root, null));
        return CanUsePullSecrets(query) && (shared is null || IsShutOut(shared))
            ? _results.Peek(Key.Of(query.Image, query.Policy, root, query.Access))
            : shared;
    }

    /// <summary>Takes no result from before <paramref name="since"/>. Cancelling ends the wait, not the look-up.</summary>
    public async Task<CacheEntry<ImageEvidence>> FetchAsync(
        ImageQuery query,
        DateTimeOffset since,
        CancellationToken cancel
    )
    {
        var root = await roots.GetAsync(query.Policy.Root).WaitAsync(cancel);
        if (Peek(query) is { } known && known.At >= since)
            return known;
        var shared = await FetchAsync(query with { Access = null }, root, since).WaitAsync(cancel);
        return CanUsePullSecrets(query) && IsShutOut(shared)
            ? await FetchAsync(query, root, since).WaitAsync(cancel)
            : shared;
    }

    public void Dispose() => registries.Dispose();

    private static bool IsShutOut(CacheEntry<ImageEvidence> held) =>
        held.Value is { WasRefused: true, Statements.IsEmpty: true };

    private static long Weigh(ImageEvidence evidence) =>
        EntryWeight
        + evidence.SetAside.Sum(reason => 2L * reason.Length)
        + evidence.Statements.Sum(each =>
            each.Predicate.Exists() ? 3L * JsonMarshal.GetRawUtf8Value(each.Predicate).Length : 0
        );

    private bool CanUsePullSecrets(ImageQuery query) => query.Access is not null && registries.PullSecrets is not null;

    private async Task<CacheEntry<ImageEvidence>> FetchAsync(ImageQuery query, LoadedRoot root, DateTimeOffset since)
    {
        var image = query.Image;
        if (image.Digest is null)
        {
            // A tag may move at any moment, so concurrent requests share its resolution and later ones do not.
            var resolved = await LookAsync(
                query,
                root,
                since,
                async (repository, cancel) =>
                    new() { Digest = await repository.ResolveAsync(image.Tag ?? "latest", cancel) }
            );
            if (resolved.Value.Digest is not { } current)
                return resolved;
            image = image with { Digest = current.ToString() };
        }

        return await LookAsync(
            query with { Image = image },
            root,
            since,
            (repository, cancel) =>
                Digest.Parse(image.Digest) is { } digest
                    ? new EvidenceSearch(repository, digest, query.Policy, root).RunAsync(cancel)
                    : throw new LookupException("signatures are found only by sha256 digests")
        );
    }

    private Task<CacheEntry<ImageEvidence>> LookAsync(
        ImageQuery query,
        LoadedRoot root,
        DateTimeOffset since,
        Func<RemoteRepository, CancellationToken, Task<ImageEvidence>> read
    ) =>
        _results.GetAsync(
            Key.Of(query.Image, query.Policy, root, query.Access),
            since,
            async earlier =>
            {
                var evidence = await ReadAsync(query, read);
                var now = time.GetUtcNow();

                // An outage does not undo a signature that was verified, nor make its signer unknown.
                if (
                    evidence is { Failure: { } failure, Statements.IsEmpty: true }
                    && earlier is { Value.Statements.IsEmpty: false }
                )
                {
                    return earlier with { Value = earlier.Value with { Failure = failure }, At = now };
                }

                var life =
                    !evidence.Statements.IsEmpty ? Limits.Verified
                    : query.Image.Digest is null && evidence.Failure is null ? TimeSpan.Zero
                    : Limits.Brief;
                return new(evidence, now, now + life, Weigh(evidence));
            }
        );

    private async Task<ImageEvidence> ReadAsync(
        ImageQuery query,
        Func<RemoteRepository, CancellationToken, Task<ImageEvidence>> read
    )
    {
        using var limit = new CancellationTokenSource(Limits.Lookup, time);
        try
        {
            await _turns.WaitAsync(limit.Token);
            try
            {
                return await registries.ReadAsync(
                    query.Image,
                    query.Policy.IsInsecure(query.Image),
                    query.Access,
                    read,
                    limit.Token
                );
            }
            finally
            {
                _turns.Release();
            }
        }
        catch (OperationCanceledException)
        {
            return ImageEvidence.Failed(GatheredImages.TooSlow(query.Image));
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            // Whatever goes wrong in a host's callback or a library, the requester is denied and told why.
            return new() { Failure = error.Message, WasRefused = error is LookupException { WasRefused: true } };
        }
    }

    private sealed record Key(ImageReference Image, Digest Policy, Digest? Root, PullAccess? Access)
    {
        public static Key Of(ImageReference image, ImagePolicy policy, LoadedRoot root, PullAccess? access) =>
            new(image.Digest is null ? image : image with { Tag = null }, policy.Digest, root.Digest, access);
    }
}
