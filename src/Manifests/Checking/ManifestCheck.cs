using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Manifests.Checking;

/// <summary>Predicts the verdict on applying each object of some files.</summary>
/// <param name="policy">The policy, with the namespaces that came with it.</param>
/// <param name="requester">Who would apply them.</param>
/// <param name="defaultNamespace">For objects that name none.</param>
/// <param name="now">When.</param>
internal sealed class ManifestCheck(PolicySet policy, Requester requester, string defaultNamespace, DateTimeOffset now)
    : IFacts
{
    private readonly Placement _placement = new(defaultNamespace);
    private readonly Dictionary<ObjectKey, JsonElement> _old = [];
    private readonly Dictionary<ObjectKey, JsonElement> _applied = [];
    private bool _consultedFiles;

    /// <summary>Leaves out the need for a grant.</summary>
    public bool RulesOnly { get; init; }

    /// <summary>Given each object's one final decision, and returns the decision to report.</summary>
    public Func<Request, Decision, Decision>? Recorder { get; init; }

    public IImageFacts Images { get; init; } = NoImageFacts.Instance;

    /// <summary>The kinds that are known once the files have been read.</summary>
    public KnownKinds Kinds => _placement.Kinds;

    /// <summary>What the cluster is known to hold comes first, so that a change cannot relabel its own namespace.</summary>
    LookupResult IObjectFacts.Find(ObjectKey key)
    {
        if (policy.Objects.TryGetValue(key, out var known))
            return new(known);
        _consultedFiles = true;
        return new(_applied.TryGetValue(key, out var applied) ? applied : _old.GetValueOrDefault(key));
    }

    /// <param name="manifests">The objects to apply.</param>
    /// <param name="old">Their earlier states. An object that has one is an update.</param>
    public CheckReport Run(IEnumerable<Manifest> manifests, IReadOnlyList<Manifest> old)
    {
        var skipped = Judge(manifests, old).ToLookup(result => result.Basis == Basis.Unconcerned);
        return new([.. skipped[false]], skipped[true].Count());
    }

    /// <summary>A result for every object: <see cref="Basis.Unconcerned"/> if no policy concerns it.</summary>
    public List<CheckResult> Judge(IEnumerable<Manifest> manifests, IReadOnlyList<Manifest> old)
    {
        foreach (var manifest in policy.Others.Concat(old))
            _placement.Learn(manifest);
        foreach (var manifest in old)
            Keep(_old, manifest);

        // Most objects are decided as they are read and then let go. Those that may depend on later ones wait.
        List<CheckResult?> results = [];
        List<(int Index, Manifest Manifest)> waiting = [];
        foreach (var manifest in manifests)
        {
            _placement.Learn(manifest);
            if (manifest.Kind != Kind.Pod)
                Keep(_applied, manifest);
            _consultedFiles = false;
            var first = Decide(manifest);
            var waits = _consultedFiles || Placement.IsUncertain(manifest);
            if (waits)
                waiting.Add((results.Count, manifest));
            results.Add(waits ? null : Conclude(manifest, first));
        }

        foreach (var (index, manifest) in waiting)
            results[index] = Conclude(manifest, Decide(manifest));
        return [.. results.OfType<CheckResult>()];
    }

    /// <summary>The API server generates a name before validation, so expressions can count on there being one.</summary>
    private static JsonElement Named(JsonElement content, string name)
    {
        if (!name.EndsWith('*'))
            return content;
        var copy = content.ToNode()!;
        copy["metadata"]!["name"] = name[..^1] + "xxxxx";
        return copy.ToElement();
    }

    private void Keep(Dictionary<ObjectKey, JsonElement> objects, Manifest manifest)
    {
        var key = _placement.KeyOf(manifest);
        objects[key] = manifest.AdmittedIn(key.Namespace);
    }

    private (Request Request, Decision Decision) Decide(Manifest manifest)
    {
        var key = _placement.KeyOf(manifest);
        var old = key.Name.EndsWith('*') ? default : _old.GetValueOrDefault(key);
        var request = new Request
        {
            Operation = old.Exists() ? Operation.Update : Operation.Create,
            Kind = key.Kind,
            Namespace = key.Namespace,
            Name = key.Name,
            Requester = requester,
            Object = Named(manifest.AdmittedIn(key.Namespace), key.Name),
            OldObject = old,
        };
        var decision = Gate.Decide(policy.Snapshot, request, now, this, RulesOnly);
        if (decision is { Document: not null, Findings: [] })
            decision = decision with { Basis = Basis.Unconcerned };
        return (
            request,
            new NativeGate(policy.Native.Set, new(request, _placement.Kinds, defaultNamespace, this)).Apply(decision)
        );
    }

    private CheckResult Conclude(Manifest manifest, (Request Request, Decision Decision) decided)
    {
        var decision = Recorder?.Invoke(decided.Request, decided.Decision) ?? decided.Decision;
        var findings = decision.Findings.Select(finding => new PlacedFinding(finding, manifest.LineOf(finding.Field)));
        return new(
            manifest.File,
            manifest.Line,
            decision.Resource,
            decision.Allowed,
            decision.Basis,
            decision.Chains.FirstOrDefault(),
            [.. findings]
        );
    }
}
