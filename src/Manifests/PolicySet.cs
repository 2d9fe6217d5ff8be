using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Documents;
using PolicyGate.Engine.Revocations;

namespace PolicyGate.Manifests;

/// <summary>A snapshot built from files, which can still say where each document came from.</summary>
internal sealed class PolicySet
{
    private readonly List<PolicyFile> _files;

    public PolicySet(IReadOnlyList<KeyValuePair<string, PolicyFile>> files, IEnumerable<AcceptedBundle>? remembered = null)
    {
        Files = files;
        _files = [.. files.Select(file => file.Value)];
        Documents = [.. _files.SelectMany(file => file.Documents)];
        Snapshot = Snapshot.Build(Documents, remembered);
        foreach (var (key, value) in _files.SelectMany(file => file.Objects)) Objects[key] = value;
    }

    /// <summary>Each file with its path.</summary>
    public IReadOnlyList<KeyValuePair<string, PolicyFile>> Files { get; }

    public IReadOnlyList<PolicyDocument> Documents { get; }

    public Snapshot Snapshot { get; }

    public Dictionary<ObjectKey, JsonElement> Objects { get; } = [];

    public IEnumerable<InputError> SetAside => _files.SelectMany(file => file.SetAside);

    public IReadOnlyList<InputError> Rejections => [.. Snapshot.Rejections.Select(rejection => SourceOf(rejection.Document).ErrorAt(rejection.Problem))];

    /// <summary>Throws, with the errors of every file, if any document other than a grant is unusable.</summary>
    public static PolicySet Load(IEnumerable<string> paths, Stream? standardInput = null)
    {
        List<KeyValuePair<string, PolicyFile>> files = [];
        List<InputError> errors = [];
        foreach (var path in InputFiles.Expand(paths, skipHidden: true))
        {
            try
            {
                files.Add(new(path, PolicyFile.Read(ManifestReader.ReadFile(path, standardInput))));
            }
            catch (InputException error)
            {
                errors.AddRange(error.Errors);
            }
        }

        if (errors.Count > 0) throw new InputException(errors);
        var set = new PolicySet(files);
        return set.Rejections is { Count: > 0 } rejections ? throw new InputException(rejections) : set;
    }

    public Manifest SourceOf(PolicyDocument document) => _files.Select(file => file.SourceOf(document)).First(source => source is not null)!;
}
