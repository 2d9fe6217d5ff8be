using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Rules.NativePolicies;

namespace PolicyGate.Manifests;

/// <summary>The native policies, bindings and parameter objects among the policy files.</summary>
internal sealed class NativeFiles
{
    private readonly Dictionary<NativeDocument, Manifest> _sources = [];
    private readonly Dictionary<(Kind Kind, string? Namespace, string Name), Manifest> _seen = [];

    public NativeFiles(IEnumerable<Manifest> manifests)
    {
        var isNative = manifests.ToLookup(manifest => NativeDocument.IsMeant(manifest.Kind));
        foreach (var manifest in isNative[true])
        {
            var document = NativeDocument.Read(manifest.Written, out var problems);
            Errors.AddRange(problems.Select(manifest.ErrorAt));
            if (document is not null && IsFirst(manifest, null))
                _sources[document] = manifest;
        }

        var kinds = _sources.Keys.OfType<NativePolicy>().Select(policy => policy.ParamKind?.Kind).ToHashSet();
        List<JsonElement> parameters = [];
        KnownKinds? known = null;
        foreach (var manifest in isNative[false].Where(manifest => kinds.Contains(manifest.Kind)))
        {
            try
            {
                if (IsFirst(manifest, manifest.Namespace))
                    parameters.Add(manifest.StoredWith(known ??= Manifest.KindsOf(isNative[false])));
            }
            catch (InputException error)
            {
                Errors.AddRange(error.Errors);
            }
        }

        Set = new(_sources.Keys, parameters);
    }

    /// <summary>What is usable.</summary>
    public NativeSet Set { get; }

    /// <summary>Why the rest is not.</summary>
    public List<InputError> Errors { get; } = [];

    /// <summary>How many usable policies and bindings there are.</summary>
    public int Count => _sources.Count;

    /// <summary>
    /// The policies and bindings that do nothing. While a document is unusable that cannot be told, since it may be the
    /// partner.
    /// </summary>
    public IEnumerable<InputError> Idle =>
        Errors.Count > 0
            ? []
            : from source in _sources
              let problem = Set.WhyIdle(source.Key)
              where problem is not null
              select new InputError(source.Value.File, source.Value.LineOf(problem.Path), problem.Message);

    /// <summary>What cannot work in the policies' expressions, by the schemas of what they read.</summary>
    public IEnumerable<(Finding Finding, Manifest Source)> Warnings(KnownKinds kinds)
    {
        foreach (var (document, source) in _sources)
        {
            foreach (
                var finding in document is NativePolicy policy
                    ? NativeLint.Of(policy, source.Written.At("spec"), kinds)
                    : []
            )
            {
                yield return (finding, source);
            }
        }
    }

    /// <summary>
    /// A policy must have one reading, so a repeated key or a second, different object of one name is an error.
    /// </summary>
    private bool IsFirst(Manifest manifest, string? space)
    {
        if (manifest.Repeat is { } repeat)
            Errors.Add(repeat);
        var key = (manifest.Kind, space, manifest.Name);
        if (_seen.TryAdd(key, manifest))
            return true;

        var first = _seen[key];
        if (!JsonElement.DeepEquals(first.Written, manifest.Written))
        {
            Errors.Add(
                manifest.ErrorAt(
                    new(
                        FieldPath.Of("metadata", "name"),
                        $"a different {manifest.Root.Text("kind")} has this name, at {first.File}:{first.Line}"
                    )
                )
            );
        }

        return false;
    }
}
