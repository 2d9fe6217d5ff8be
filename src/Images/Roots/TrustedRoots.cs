using PolicyGate.Images.Lookups;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Images.Roots;

/// <summary>Loads a trusted root when an image first needs it, and again now and then.</summary>
/// <param name="tuf">Gives a TUF repository's current root: from the repository, or from the operator's copy.</param>
/// <param name="time">The clock.</param>
internal sealed class TrustedRoots(Func<TufRoot, CancellationToken, Task<string>> tuf, TimeProvider time)
{
    private const int Capacity = 16 << 20;

    private static readonly TimeSpan Reread = TimeSpan.FromMinutes(5);

    private readonly MergingCache<RootSource, LoadedRoot> _loaded = new(Capacity, time);

    /// <summary>Null if it must be loaded.</summary>
    public LoadedRoot? Peek(RootSource? source) => source is null ? LoadedRoot.Unneeded : _loaded.Peek(source)?.Value;

    public async Task<LoadedRoot> GetAsync(RootSource? source) =>
        Peek(source)
        ?? (
            await _loaded.GetAsync(
                source!,
                DateTimeOffset.MinValue,
                async _ =>
                {
                    var root = await LoadAsync(source!);
                    var now = time.GetUtcNow();
                    return new(
                        root,
                        now,
                        now + (root.Failure is null ? Reread : Limits.Brief),
                        1024 + 2L * (root.Text?.Length ?? 0)
                    );
                }
            )
        ).Value;

    /// <summary>Reads one character past the limit, so that a larger file is refused and not truncated.</summary>
    private static async Task<string> ReadFileAsync(string path, CancellationToken cancel)
    {
        using var reader = new StreamReader(path);
        var text = new char[RootSource.LargestRoot + 1];
        return new(text, 0, await reader.ReadBlockAsync(text, cancel));
    }

    private async Task<LoadedRoot> LoadAsync(RootSource source)
    {
        using var limit = new CancellationTokenSource(Limits.Lookup, time);
        try
        {
            return LoadedRoot.Of(
                source,
                source switch
                {
                    InlineRoot inline => inline.Text,
                    FileRoot file => await ReadFileAsync(file.Path, limit.Token),
                    _ => await tuf((TufRoot)source, limit.Token),
                }
            );
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            var cause = error is OperationCanceledException ? "no answer in time" : error.Message;
            return LoadedRoot.Failed($"the trusted root {source} could not be read: {cause}");
        }
    }
}
