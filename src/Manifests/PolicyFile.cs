using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Documents;
using PolicyGate.Engine.Kubernetes;

namespace PolicyGate.Manifests;

/// <summary>The policy documents of one file, and the other objects in it that decisions may consult.</summary>
internal sealed class PolicyFile
{
    private readonly Dictionary<PolicyDocument, Manifest> _sources = [];

    private PolicyFile()
    {
    }

    public IReadOnlyCollection<PolicyDocument> Documents => _sources.Keys;

    public Dictionary<ObjectKey, JsonElement> Objects { get; } = [];

    /// <summary>Why grants were set aside. They stay among the documents, so that denials can name them.</summary>
    public List<InputError> SetAside { get; } = [];

    /// <summary>Throws, with every error, if any document other than a grant is unusable.</summary>
    public static PolicyFile Read(IEnumerable<Manifest> manifests)
    {
        var file = new PolicyFile();
        List<InputError> errors = [];
        foreach (var manifest in manifests)
        {
            if (manifest.Kind == Kind.Namespace) file.Objects[ObjectKey.OfNamespace(manifest.Name)] = manifest.Admitted;
            else if (IsMeantAsPolicy(manifest)) file.Add(manifest, errors);
        }

        return errors.Count == 0 ? file : throw new InputException(errors);
    }

    public Manifest? SourceOf(PolicyDocument document) => _sources.GetValueOrDefault(document);

    /// <summary>A bundle with a mistaken apiVersion must be refused. Ignoring it would undo its revocations.</summary>
    private static bool IsMeantAsPolicy(Manifest manifest) =>
        Spelling.Nearest(manifest.Kind.Group, [PolicyDocument.Group]) is not null
        || !manifest.Kind.Group.Contains('.') && DocumentType.All.Any(type => type.Kind == manifest.Root.Text("kind"));

    private void Add(Manifest manifest, List<InputError> errors)
    {
        var reading = PolicyDocument.Read(manifest.Written, manifest.Repeat is { } repeat ? new(FieldPath.Root, repeat.Message) : null);
        var problems = manifest.Repeat is null ? reading.Problems.Select(manifest.ErrorAt) : [manifest.Repeat];
        if (reading.Document is not { } document)
        {
            errors.AddRange(problems);
            return;
        }

        _sources[document] = manifest;
        SetAside.AddRange(problems.Select(problem => problem with { Message = $"grant {document.Name} is set aside: {problem.Message}" }));
    }
}
