using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Rules.DenyRules;

namespace PolicyGate.Webhook.Files;

/// <summary>
/// Policy from files, reloaded when they change. Each file keeps its own last good content, so a broken one holds up
/// no revocation in another. Polling also sees the link swaps by which Kubernetes updates a mounted ConfigMap.
/// </summary>
internal sealed partial class FilePolicy : IPolicySource
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan LongestInterval = TimeSpan.FromSeconds(2);

    private readonly IReadOnlyList<string> _roots;
    private readonly TimeProvider _time;
    private readonly ILogger _log;
    private readonly FileBundleStore? _store;
    private readonly Dictionary<string, List<string>> _pathsByRoot = [];
    private Dictionary<string, Stamp> _stamps;
    private Dictionary<string, PolicyFile> _files;
    private volatile PolicySet _set;

    /// <summary>Throws <see cref="InputException"/> unless the first reading is wholly good.</summary>
    public FilePolicy(IReadOnlyList<string> roots, string? state, TimeProvider time, ILogger<FilePolicy> log)
    {
        (_roots, _time, _log, _store) = (roots, time, log, state is null ? null : new(state));
        _stamps = Scan();
        _set = PolicySet.Load(roots, lean: true);
        _files = new(_set.Files);
        if (!_set.Snapshot.HasPolicy)
            throw new InputException(roots[0], 0, "holds no policy to enforce");
        if (_store?.Read() is { Count: > 0 } stored)
        {
            _set = new(_set.Files, stored);
            Announce(new(null, [], stored, []));
        }

        FirstLoad.ReleaseGarbage();
    }

    public event Action<Snapshot>? Changed;

    public Snapshot? Current => _set.Snapshot;

    public LookupResult? Peek(ObjectKey key) => new LookupResult(_set.Objects.GetValueOrDefault(key));

    public Task<LookupResult> FetchAsync(ObjectKey key, CancellationToken cancel) => Task.FromResult(Peek(key)!.Value);

    public async Task RunAsync(CancellationToken stop)
    {
        foreach (var error in _set.SetAside)
            Unusable(_log, error);
        Remember();
        using var timer = new PeriodicTimer(Interval, _time);
        for (var earlier = _stamps; await timer.WaitForNextTickAsync(stop);)
        {
            // A file that changed since the last look may still be being written, so it waits for the next.
            var started = _time.GetTimestamp();
            var seen = Scan();

            // Looking at thousands of files must not take the time that reviews need.
            timer.Period = TimeSpan.FromTicks(
                Math.Clamp(20 * _time.GetElapsedTime(started).Ticks, Interval.Ticks, LongestInterval.Ticks)
            );
            var settled = seen
                .Keys.Union(_stamps.Keys)
                .Where(path =>
                    seen.GetValueOrDefault(path) is var stamp
                    && stamp != _stamps.GetValueOrDefault(path)
                    && stamp == earlier.GetValueOrDefault(path)
                )
                .ToList();
            if (settled.Count > 0)
                Reload(settled, seen);
            earlier = seen;
        }
    }

    private static bool HoldsTrustPolicy(PolicyFile file) => file.Documents.OfType<TrustPolicy>().Any();

    private Dictionary<string, Stamp> Scan()
    {
        foreach (var root in _roots)
        {
            try
            {
                _pathsByRoot[root] = InputFiles.Expand([root], skipHidden: true);
            }
            catch (InputException)
            {
                // A path named on the command line has gone. Its files count as unreadable, not as removed.
            }
        }

        return _pathsByRoot.Values.SelectMany(paths => paths).Distinct().ToDictionary(path => path, Stamp.Of);
    }

    private void Reload(List<string> paths, Dictionary<string, Stamp> seen)
    {
        var files = new Dictionary<string, PolicyFile>(_files);
        _stamps = new(_stamps);
        foreach (var path in paths)
        {
            if (!seen.TryGetValue(path, out var stamp))
            {
                files.Remove(path);
                _stamps.Remove(path);
                continue;
            }

            try
            {
                _stamps[path] = stamp;
                files[path] = PolicyFile.Read(ManifestReader.ReadPolicy(path, InputFiles.Read(path)), lean: true);
                foreach (var error in files[path].SetAside)
                    Unusable(_log, error);
            }
            catch (InputException error)
            {
                Kept(_log, error.Message);
            }
        }

        _files = files;
        Publish();
    }

    private void Publish()
    {
        var previous = _set;
        var files = new Dictionary<string, PolicyFile>(_files);

        // An emptied or deleted file must not switch the gate off.
        foreach (var (path, file) in previous.Files)
        {
            var lost =
                HoldsTrustPolicy(file) && !_files.Values.Any(HoldsTrustPolicy)
                    ? "the TrustPolicy, and no other file does"
                : file.Documents.OfType<DenyRule>().Any()
                && (
                    _stamps.GetValueOrDefault(path) is { Length: 0 }
                    || _files.Values.All(other => other.Documents.Count == 0)
                )
                    ? "anything"
                : null;
            if (lost is null)
                continue;
            Kept(_log, $"{path} no longer holds {lost}");
            files[path] = file;
        }

        // Of two TrustPolicies, the one already in force stays.
        var incumbentFirst = files.OrderBy(file =>
            previous.Snapshot.Policy is { } policy && file.Value.Documents.Contains(policy) ? 0 : 1
        );
        _set = new([.. incumbentFirst], previous.Snapshot.Revocations.Current(_time.GetUtcNow()));
        foreach (var error in _set.Rejections)
            Unusable(_log, error);
        Reloaded(_log, _set.Documents.Count);
        Changed?.Invoke(_set.Snapshot);
        Announce(previous.Snapshot.Revocations);
        Remember();
    }

    private void Announce(RevocationIndex before)
    {
        foreach (var lifted in LiftedEntry.Between(before, _set.Snapshot.Revocations, _time.GetUtcNow()))
            Revocations(_log, lifted.ToFinding().Headline);
    }

    /// <summary>Stores the bundles in force, or else says what a restart would forget.</summary>
    private void Remember()
    {
        var (held, now) = (_set.Snapshot.Revocations, _time.GetUtcNow());
        try
        {
            _store?.Replace(held.Current(now));
            if (_store is not null)
                return;
        }
        catch (InputException error)
        {
            Revocations(_log, $"The revocations cannot be stored: {error.Message}");
        }

        var inFiles = new RevocationIndex(_set.Snapshot.Policy, _set.Documents.OfType<SignedBundle>(), [], []);
        foreach (var lifted in LiftedEntry.Between(held, inFiles, now))
        {
            Revocations(
                _log,
                $"No policy file revokes {lifted.Entry} any more, so a restart lifts it. Pass --state to keep it."
            );
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Notice}")]
    private static partial void Revocations(ILogger log, string notice);

    [LoggerMessage(LogLevel.Information, "Reloaded the policy: {Documents} documents")]
    private static partial void Reloaded(ILogger log, int documents);

    [LoggerMessage(LogLevel.Error, "A policy file is unusable, and its last good content stays in force: {Reason}")]
    private static partial void Kept(ILogger log, string reason);

    [LoggerMessage(LogLevel.Warning, "A policy document is not used: {Reason}")]
    private static partial void Unusable(ILogger log, InputError reason);

    /// <summary>Changes whenever the content behind a path does, through any links.</summary>
    private sealed record Stamp(long Length, DateTime Written)
    {
        public static Stamp Of(string path)
        {
            try
            {
                using var file = File.OpenHandle(path, share: FileShare.ReadWrite | FileShare.Delete);
                return new(RandomAccess.GetLength(file), File.GetLastWriteTimeUtc(file));
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException or NotSupportedException)
            {
                return new(-1, default);
            }
        }
    }
}
