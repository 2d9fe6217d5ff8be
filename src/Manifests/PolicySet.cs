using PolicyGate.Authority.Presentations;
using PolicyGate.Authority.Revocations;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests;

/// <summary>A snapshot built from files, which can still say where each document came from.</summary>
internal sealed class PolicySet
{
    private readonly List<PolicyFile> _files;

    public PolicySet(
        IReadOnlyList<KeyValuePair<string, PolicyFile>> files,
        IEnumerable<AcceptedBundle>? remembered = null,
        FetchedKeys? fetched = null
    )
    {
        Files = files;
        _files = [.. files.Select(file => file.Value)];
        Documents = [.. _files.SelectMany(file => file.Documents)];
        Snapshot = Snapshot.Build(Documents, remembered, fetched: fetched);
        foreach (var (key, value) in _files.SelectMany(file => file.Objects))
            Objects[key] = value;
    }

    /// <summary>Each file with its path.</summary>
    public IReadOnlyList<KeyValuePair<string, PolicyFile>> Files { get; }

    public IReadOnlyList<PolicyDocument> Documents { get; }

    public Snapshot Snapshot { get; }

    public Dictionary<ObjectKey, JsonElement> Objects { get; } = [];

    /// <summary>
    /// Unusable grants, and files with no bytes, which may have held revocations until a copy failed.
    /// </summary>
    public IEnumerable<InputError> SetAside =>
        _files
            .SelectMany(file => file.SetAside)
            .Concat(
                from file in Files
                where file.Value.Documents.Count == 0 && file.Value.Others.Count == 0
                where new FileInfo(file.Key) is { Exists: true, Length: 0 }
                select new InputError(file.Key, 0, "is empty; if it held rules or revocations, they do not apply")
            );

    public IReadOnlyList<InputError> Rejections => [.. Snapshot.Rejections.Select(ErrorOf)];

    public IEnumerable<Manifest> Others => _files.SelectMany(file => file.Others);

    /// <summary>
    /// Read when first asked for, and throws if one is unusable. The webhook never asks, so a native policy that only
    /// the API server can evaluate does not hold it up.
    /// </summary>
    public NativeFiles Native =>
        field ??=
            new NativeFiles(Others) is var read && read.Errors.Count == 0
                ? read
                : throw new InputException(read.Errors);

    /// <summary>Whether an offline check has anything to apply.</summary>
    public bool HasPolicyToCheck => Native.Set.HasPolicy || Snapshot.HasPolicy;

    /// <summary>Throws, with the errors of every file, if any document other than a grant is unusable.</summary>
    /// <param name="paths">Files, folders and built-in policies.</param>
    /// <param name="standardInput">For the path <c>-</c>.</param>
    /// <param name="lean">For a server. See <see cref="PolicyFile"/>.</param>
    /// <param name="mayBeRejected">
    /// Picks the documents that the snapshot may reject without that being an error.
    /// </param>
    public static PolicySet Load(
        IEnumerable<string> paths,
        Stream? standardInput = null,
        bool lean = false,
        Func<PolicyDocument, bool>? mayBeRejected = null
    )
    {
        List<InputError> errors = [];
        var set = Read(paths, standardInput, errors, lean);
        if (errors.Count == 0)
        {
            errors.AddRange(
                set.Snapshot.Rejections.Where(each => mayBeRejected?.Invoke(each.Document) != true).Select(set.ErrorOf)
            );
        }

        return errors.Count == 0 ? set : throw new InputException(errors);
    }

    /// <summary>Keeps what is usable, and reports the rest as errors. Throws only for a missing path.</summary>
    public static PolicySet Read(
        IEnumerable<string> paths,
        Stream? standardInput,
        List<InputError> errors,
        bool lean = false
    ) =>
        new([
            // These come first, so that a different rule with the name of one is reported in the user's own file.
            .. from file in BuiltInPolicies.Expand(paths.Where(BuiltInPolicies.IsMeant))
            select KeyValuePair.Create(file, PolicyFile.Read(() => BuiltInPolicies.Read(file), errors, lean)),
            .. from path in InputFiles.Expand(paths.Where(path => !BuiltInPolicies.IsMeant(path)), skipHidden: true)
            select KeyValuePair.Create(
                path,
                PolicyFile.Read(
                    () => ManifestReader.ReadPolicy(path, InputFiles.Read(path, standardInput)),
                    errors,
                    lean
                )
            ),
        ]);

    public Manifest SourceOf(PolicyDocument document) =>
        _files.Select(file => file.SourceOf(document)).First(source => source is not null)!;

    private InputError ErrorOf(Rejection rejection) => SourceOf(rejection.Document).ErrorAt(rejection.Problem);
}
