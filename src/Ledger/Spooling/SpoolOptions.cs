using Microsoft.Win32.SafeHandles;
using PolicyGate.Formats.Signatures;

namespace PolicyGate.Ledger.Spooling;

/// <param name="Host">The kind of enforcer, which events name: webhook, operator or check.</param>
internal sealed record SpoolOptions(string Host)
{
    /// <summary>The Ed25519 key that signs checkpoints. Without one, the folder keeps its own.</summary>
    public SigningKey? Key { get; init; }

    /// <summary>The most bytes of events that the folder may hold.</summary>
    public long Capacity { get; init; } = 256 << 20;

    /// <summary>How long an event may wait for the disk. It survives the death of the process at once.</summary>
    public TimeSpan SyncInterval { get; init; } = TimeSpan.FromMilliseconds(100);

    public TimeSpan CheckpointInterval { get; init; } = TimeSpan.FromSeconds(1);

    public TimeProvider Time { get; init; } = TimeProvider.System;

    /// <summary>Told of faults, repairs and recoveries, for the host's log. It must not block.</summary>
    public Action<string> Warn { get; init; } = _ => { };

    /// <summary>Writes a line at an offset of a segment.</summary>
    public Action<SafeFileHandle, byte[], long> Write { get; init; } =
        (file, line, offset) => RandomAccess.Write(file, line, offset);

    /// <summary>Room is made a segment at a time, so even a small spool has several.</summary>
    public long SegmentSize => Math.Min(4 << 20, Capacity / 8);
}
