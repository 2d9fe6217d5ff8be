using PolicyGate.Authority.Actions;
using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Ledger.Reading;

/// <summary>An allowed create, update or delete. The API server may still have refused it.</summary>
internal sealed class ObjectWrite
{
    private readonly bool _isPrediction;
    private readonly ImmutableArray<string> _brought;
    private readonly ImmutableArray<string> _removed;

    private ObjectWrite(Entry entry)
    {
        (Entry, Time, Type, Uid, Images) = (entry, entry.Time, entry.Type, entry.Uid, entry.Images);
        _isPrediction = entry.IsPrediction;
        ListsEveryImage = !entry.Details.At("images_omitted").Exists();
        IsAdmission = entry.IsAdmission;

        // A receipt without images_before still shows them, if its request changed no content.
        var keepsContent =
            Type == EventTypes.Deleted
            || Type == EventTypes.Updated
                && (entry.Details.Text("basis") == "unchanged" || Verb.Find(entry.Action) is { } verb && Scales(verb));
        Stored =
            entry.Details.At("images_before") is var before && before.Exists() ? before.Texts()
            : keepsContent && ListsEveryImage ? Images
            : [];
        (_brought, _removed) = ([.. Images.Except(Stored)], [.. Stored.Except(Images)]);

        var changes = entry.Json.At("changes").Items().ToList();
        Paths = [.. changes.Select(change => change.Text("path")).OfType<string>()];
        Settings = [.. changes.Where(IsSetting).Select(change => change.Text("path")!)];

        static bool Scales(Verb verb) => verb == Verb.Scale || verb == Verb.Delete;
    }

    public Entry Entry { get; }

    public DateTimeOffset Time { get; }

    public string Type { get; }

    public string? Uid { get; }

    /// <summary>It deployed something under a grant or waiver.</summary>
    public bool IsAdmission { get; }

    /// <summary>The images that it asked for.</summary>
    public ImmutableArray<string> Images { get; }

    /// <summary>The images that the object had when it was asked. Empty if that is not known.</summary>
    public ImmutableArray<string> Stored { get; }

    /// <summary>The paths that it changed.</summary>
    public ImmutableArray<string> Paths { get; }

    /// <summary>The paths that it gave a value, apart from images, replicas, metadata and a restart's time.</summary>
    public ImmutableArray<string> Settings { get; }

    public bool ChangesImages => !_brought.IsEmpty || !_removed.IsEmpty;

    /// <summary>Of two writes with one signature, the later says all that the earlier does.</summary>
    public string Signature =>
        field ??= string.Join(
            '\n',
            [
                $"{Type} {Uid} {_isPrediction} {ListsEveryImage} {Entry.Presentation} {Entry.Requester}",
                .. Entry.AuthorityUses.Select(use => $"{use.Action} {use.Links[^1]}"),
                .. _brought.Select(image => "+" + image),
                .. _removed.Select(image => "-" + image),
                .. Paths,
            ]
        );

    private bool ListsEveryImage { get; }

    /// <summary>Null for any other event, such as a denial, an exec or a debug container.</summary>
    public static ObjectWrite? Of(Entry entry) =>
        (entry.Type == EventTypes.Deleted || entry.IsWrite) && entry.ResourceId is not null ? new(entry) : null;

    /// <summary>A prediction and a real request say nothing about each other.</summary>
    public bool MayShareObject(ObjectWrite other) =>
        _isPrediction == other._isPrediction && (Uid is null || other.Uid is null || Uid == other.Uid);

    /// <summary>Whether it found another object under the name.</summary>
    public bool FindsOtherThan(ObjectWrite other) =>
        Type != EventTypes.Created && _isPrediction == other._isPrediction && !MayShareObject(other);

    /// <summary>Whether an object with these images shows that this write changed them.</summary>
    public bool ShowsIn(ImmutableArray<string> running) =>
        _brought.IsEmpty ? !_removed.IsEmpty && !_removed.Any(running.Contains) : _brought.Any(running.Contains);

    /// <summary>Whether a later write, which shows in the running images, leaves none that this one brought.</summary>
    public bool IsReplacedBy(ObjectWrite later, ImmutableArray<string> running) =>
        MayShareObject(later)
        && ListsEveryImage
        && !_brought.Any(running.Contains)
        && (!later.Stored.IsEmpty || later._brought.Except(Images).Any(running.Contains));

    /// <summary>A change of an image or of replicas is told by its value.</summary>
    private static bool IsSetting(JsonElement change) =>
        change.Text("op") is "set" or "add" or "replace"
        && !change.At("after").Exists()
        && change.Text("path") is { } path
        && !path.StartsWith("metadata.", StringComparison.Ordinal)
        && !path.EndsWith("/restartedAt", StringComparison.Ordinal);
}
