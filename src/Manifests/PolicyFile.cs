using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Rules.DenyRules;

namespace PolicyGate.Manifests;

/// <summary>The policy documents of one file, and the other objects in it that decisions may consult.</summary>
internal sealed class PolicyFile
{
    private readonly Dictionary<PolicyDocument, Manifest?> _sources = [];
    private readonly Dictionary<PolicyDocument, List<InputError>> _defects = [];

    private readonly bool _lean;

    private PolicyFile(bool lean) => _lean = lean;

    public IReadOnlyCollection<PolicyDocument> Documents => _sources.Keys;

    public Dictionary<ObjectKey, JsonElement> Objects { get; } = [];

    /// <summary>What is no PolicyGate document: namespaces, native policies, their parameters and anything else.</summary>
    public List<Manifest> Others { get; } = [];

    /// <summary>Its other objects are then a PolicyTest's.</summary>
    public bool HasTests { get; private set; }

    /// <summary>Why grants were set aside. They stay among the documents, so that denials can name them.</summary>
    public List<InputError> SetAside =>
        [
            .. from grant in _defects
            from defect in grant.Value
            select defect with { Message = $"grant {grant.Key.Name} is set aside: {defect.Message}" },
        ];

    /// <summary>Throws, with every error, if any document other than a grant is unusable.</summary>
    public static PolicyFile Read(IEnumerable<Manifest> manifests, bool lean = false)
    {
        List<InputError> errors = [];
        var file = Read(() => manifests, errors, lean);
        return errors.Count == 0 ? file : throw new InputException(errors);
    }

    /// <summary>Keeps what is usable, and adds to the errors why the rest is not.</summary>
    /// <param name="open">Gives its objects.</param>
    /// <param name="errors">Added to.</param>
    /// <param name="lean">For a server: forgets where grants and rules' fields stand, which is most of their size.</param>
    public static PolicyFile Read(Func<IEnumerable<Manifest>> open, List<InputError> errors, bool lean)
    {
        var file = new PolicyFile(lean);
        try
        {
            foreach (var manifest in open())
            {
                if (manifest.Kind == Kind.Namespace)
                    file.Objects[ObjectKey.OfNamespace(manifest.Name)] = manifest.StoredWith(new());
                if (manifest.Kind == Manifest.TestKind)
                    file.HasTests = true;
                else if (IsMeantAsPolicy(manifest))
                    file.Add(manifest, errors);
                else
                    file.Others.Add(manifest);
            }
        }
        catch (InputException error)
        {
            errors.AddRange(error.Errors);
        }

        return file;
    }

    /// <summary>Everything that makes one of its grants unusable.</summary>
    public IReadOnlyList<InputError> DefectsOf(PolicyDocument grant) => _defects.GetValueOrDefault(grant) ?? [];

    public Manifest? SourceOf(PolicyDocument document) => _sources.GetValueOrDefault(document);

    /// <summary>A bundle with a mistaken apiVersion must be refused. Ignoring it would undo its revocations.</summary>
    private static bool IsMeantAsPolicy(Manifest manifest) =>
        Spelling.Nearest(manifest.Kind.Group, [PolicyDocument.Group]) is not null
        || !manifest.Kind.Group.Contains('.') && DocumentTypes.All.Any(type => type.Kind == manifest.Root.Text("kind"));

    private void Add(Manifest manifest, List<InputError> errors)
    {
        var reading = DocumentTypes.Read(
            manifest.Written,
            manifest.Repeat is { } repeat ? new(FieldPath.Root, repeat.Message) : null
        );
        var problems = manifest.Repeat is null ? reading.Problems.Select(manifest.ErrorAt) : [manifest.Repeat];
        if (reading.Document is not { } document)
        {
            errors.AddRange(problems);
            return;
        }

        // Nothing points into a good bundle's text, which can be many megabytes.
        _sources[document] = document switch
        {
            Grant when _lean => null,
            DenyRule when _lean => manifest.PlaceOnly(),
            SignedBundle => manifest.PlaceOnly(),
            _ => manifest,
        };
        if (problems.Any())
            _defects[document] = [.. problems];
    }
}
