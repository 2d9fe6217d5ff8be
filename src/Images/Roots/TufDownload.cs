using System.Collections.Concurrent;
using PolicyGate.Images.Lookups;
using PolicyGate.Rules.ImagePolicies;
using Sigstore;
using Tuf;

namespace PolicyGate.Images.Roots;

/// <summary>Fetches trusted roots through TUF. It keeps each repository's metadata, to refuse a rollback.</summary>
internal sealed class TufDownload(HttpClient http)
{
    private readonly ConcurrentDictionary<TufRoot, Memory> _seen = [];

    /// <summary>The text of the repository's <c>trusted_root.json</c>, verified.</summary>
    public async Task<string> FetchAsync(TufRoot source, CancellationToken cancel)
    {
        var mirror = new Uri(source.Mirror.TrimEnd('/') + "/");
        var memory = _seen.GetOrAdd(source, _ => new());
        using var repository = new HttpTufRepository(http, mirror, new(mirror, "targets/"), false);

        // The address only picks the built-in first root, which a mirror of the public repository needs too.
        using var provider = new TufTrustRootProvider(
            source.Root is null ? TufTrustRootProvider.ProductionUrl : mirror,
            new()
            {
                CustomTrustedRoot = source.Root is null ? null : Encoding.UTF8.GetBytes(source.Root),
                Cache = memory,
                Repository = repository,
            }
        );
        await provider.GetTrustRootAsync(cancel);

        var root = LoadedRoot.Of(source, Encoding.UTF8.GetString(memory.Target));
        return root.Text ?? throw new LookupException(root.Failure!);
    }

    /// <summary>The library returns a root only in parsed form. Its text passes through here once it is verified.</summary>
    private sealed class Memory : ITufCache
    {
        private readonly ConcurrentDictionary<string, byte[]> _metadata = [];

        public byte[] Target { get; private set; } = [];

        public byte[]? LoadMetadata(string role) => _metadata.GetValueOrDefault(role);

        public void StoreMetadata(string role, byte[] data) => _metadata[role] = data;

        public byte[]? LoadTarget(string targetPath) => null;

        public void StoreTarget(string targetPath, byte[] data) => Target = data;
    }
}
