using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Linting;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Storing;
using PolicyGate.Manifests.Linting;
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
    private readonly Dictionary<ObjectKey, JsonElement> _held = [];
    private bool _consultedFiles;

    /// <summary>Leaves out the need for a grant.</summary>
    public bool RulesOnly { get; init; }

    /// <summary>An object whose GitOps resource names a service account is applied by that, not the requester.</summary>
    public bool ActsAsNamedAccounts { get; init; }

    /// <summary>Given each object's one final decision, and returns the decision to report.</summary>
    public Func<Request, Decision, Decision>? Recorder { get; init; }

    public IImageFacts Images { get; init; } = NoImageFacts.Instance;

    /// <summary>The kinds that are known once the files have been read.</summary>
    public KnownKinds Kinds => _placement.Kinds;

    private ServerFields Server => field ??= new(Kinds, now, Existing);

    /// <summary>What the cluster is known to hold comes first, so that a change cannot relabel its own namespace.</summary>
    LookupResult IObjectFacts.Find(ObjectKey key)
    {
        if (policy.Objects.TryGetValue(key, out var known))
            return new(known);
        _consultedFiles = true;
        return new(key.Kind == Kind.Namespace ? Server.Stored(key.Kind, Existing(key)) : Existing(key));
    }

    /// <param name="manifests">The objects to apply.</param>
    /// <param name="old">Their earlier states. An object that has one is an update.</param>
    public CheckReport Run(IEnumerable<Manifest> manifests, IReadOnlyList<Manifest> old)
    {
        var skipped = Judge(manifests, old, lints: true).ToLookup(result => result.Basis == Basis.Unconcerned);
        return new([.. skipped[false]], [.. skipped[true]])
        {
            Warnings =
            [
                .. from result in skipped[true]
                from placed in result.Findings
                let message = $"{result.Resource.InWords}: {placed.Finding.Message}"
                select new LintFinding(result.File, placed.Line, placed.Finding.Severity, placed.Finding.Code, message),
            ],
        };
    }

    /// <summary>A result for every object: <see cref="Basis.Unconcerned"/> if no policy concerns it.</summary>
    /// <param name="manifests">The objects to apply.</param>
    /// <param name="old">Their earlier states.</param>
    /// <param name="lints">Adds warnings about what does not fit an object's schema.</param>
    public List<CheckResult> Judge(IEnumerable<Manifest> manifests, IReadOnlyList<Manifest> old, bool lints = false)
    {
        foreach (var manifest in policy.Others.Concat(old))
            _placement.Learn(manifest);
        foreach (var manifest in policy.Others.Where(manifest => ServerFields.Consults(manifest.Kind)))
            Keep(_held, manifest);
        foreach (var manifest in old.Where(manifest => !Placement.IsUncertain(manifest)))
            Keep(_old, manifest);

        // Most objects are decided as they are read and then let go. Those that may depend on later ones wait.
        List<CheckResult?> results = [];
        List<(int Index, Manifest Manifest)> waiting = [];
        foreach (var manifest in manifests)
        {
            _placement.Learn(manifest);
            Kinds.See(manifest.Kind);
            if (manifest.Kind != Kind.Pod)
                Keep(_applied, manifest);
            _consultedFiles = false;
            var first = Placement.IsUncertain(manifest) ? null : Decide(manifest);
            var waits = first is null || _consultedFiles;
            if (waits)
                waiting.Add((results.Count, manifest));
            results.Add(waits ? null : Conclude(manifest, first!, lints));
        }

        // Only now has every definition been read.
        foreach (var manifest in old.Where(Placement.IsUncertain))
            Keep(_old, manifest);
        foreach (var (_, manifest) in waiting.Where(each => Placement.IsUncertain(each.Manifest)))
            Keep(_applied, manifest);
        foreach (var (index, manifest) in waiting)
            results[index] = Conclude(manifest, Decide(manifest), lints);
        return [.. results.OfType<CheckResult>()];
    }

    private void Keep(Dictionary<ObjectKey, JsonElement> objects, Manifest manifest) =>
        objects[_placement.KeyOf(manifest)] = _placement.Admitted(manifest);

    private JsonElement Existing(ObjectKey key) =>
        _applied.TryGetValue(key, out var found) || _old.TryGetValue(key, out found)
            ? found
            : _held.GetValueOrDefault(key);

    /// <param name="manifest">What is applied.</param>
    /// <param name="standIns">Whether its objects get what the API server would generate.</param>
    private Request RequestFor(Manifest manifest, bool standIns)
    {
        var key = _placement.KeyOf(manifest);
        var old = key.Name.EndsWith('*') ? default : _old.GetValueOrDefault(key);
        old = standIns ? Server.Stored(key.Kind, old) : old;
        var content = standIns
            ? manifest.AdmittedIn(key.Namespace, Kinds, node => Server.AddTo(key.Kind, node, old, requester))
            : _placement.Admitted(manifest);
        return new()
        {
            Operation = old.Exists() ? Operation.Update : Operation.Create,
            Kind = key.Kind,
            Namespace = key.Namespace,
            Name = key.Name,
            Requester = requester,
            Object = content,
            Written = manifest.Written,
            OldObject = old,
        };
    }

    private Decision Decide(Manifest manifest)
    {
        var request = RequestFor(manifest, standIns: true);
        var decision = Gate.Decide(policy.Snapshot, request, now, this, RulesOnly);
        if (decision is { Document: not null, Findings: [] })
            decision = decision with { Basis = Basis.Unconcerned };
        return new NativeGate(policy.Native.Set, new(request, Kinds, defaultNamespace, this)).Apply(decision);
    }

    private CheckResult Conclude(Manifest manifest, Decision decision, bool lints)
    {
        // A receipt must not give a stand-in as fact.
        decision = Recorder?.Invoke(RequestFor(manifest, standIns: false), decision) ?? decision;
        var findings = decision
            .Findings.Concat(lints ? ObjectLint.Of(manifest.Written, Kinds) : [])
            .Select(finding => finding with { Field = ServerFields.SourceOf(finding.Field, manifest.Written) })
            .Select(finding => new PlacedFinding(finding, manifest.LineOf(finding.Field)));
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
