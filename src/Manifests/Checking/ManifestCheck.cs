using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Linting;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Storing;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Linting;
using PolicyGate.Manifests.Syntax;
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
    private readonly EarlierState _old = new();
    private readonly ScopedObjects<JsonElement> _applied = new();
    private readonly Dictionary<ObjectKey, JsonElement> _held = [];
    private bool _consultedFiles;

    /// <summary>That of the object that is being decided.</summary>
    private string _scope = "";

    /// <summary>Leaves out the need for a grant.</summary>
    public bool RulesOnly { get; init; }

    /// <summary>
    /// An object whose GitOps resource names a service account is applied by that, not the requester.
    /// </summary>
    public bool ActsAsNamedAccounts { get; init; }

    /// <summary>Given each object's one final decision, and returns the decision to report.</summary>
    public Func<Request, Decision, Decision>? Recorder { get; init; }

    public IImageFacts Images { get; init; } = NoImageFacts.Instance;

    /// <summary>The kinds that are known once the files have been read.</summary>
    public KnownKinds Kinds => _placement.Kinds;

    private ServerFields Server => field ??= new(Kinds, now, Existing);

    /// <summary>
    /// What the cluster is known to hold comes first, so that a change cannot relabel its own namespace.
    /// </summary>
    LookupResult IObjectFacts.Find(ObjectKey key)
    {
        if (policy.Objects.TryGetValue(key, out var known))
            return new(known);
        _consultedFiles = true;
        return new(key.Kind == Kind.Namespace ? Server.Stored(key.Kind, Existing(key)) : Existing(key));
    }

    /// <summary>A broken object is listed as an error, and the others are still judged.</summary>
    /// <param name="manifests">The objects to apply.</param>
    /// <param name="old">Their earlier states. An object that has one is an update.</param>
    public CheckReport Run(IEnumerable<Manifest> manifests, IReadOnlyList<Manifest> old)
    {
        List<NotJudged> broken = [];
        List<InputError> brokenEarlier = [];
        var skipped = Judge(
                manifests,
                old,
                lints: true,
                (manifest, error) =>
                    broken.AddRange(NotJudged.Of(error).Select(each => each with { Via = manifest.Delivery?.Via })),
                (_, error) => brokenEarlier.AddRange(error.Errors)
            )
            .ToLookup(result => result.Basis == Basis.Unconcerned);
        return new([.. skipped[false]], [.. skipped[true]])
        {
            NotJudged = broken,
            EarlierErrors = brokenEarlier,
            Warnings =
            [
                .. from result in skipped[true]
                from placed in result.Findings
                let message = $"{result.Resource.InWords}: {placed.Finding.Message}"
                select new LintFinding(result.File, placed.Line, placed.Finding.Severity, placed.Finding.Code, message),
            ],
        };
    }

    /// <summary>
    /// A result for every object: <see cref="Basis.Unconcerned"/> if no policy concerns it. Throws for a broken one.
    /// </summary>
    /// <param name="manifests">The objects to apply.</param>
    /// <param name="old">Their earlier states.</param>
    public List<CheckResult> Judge(IEnumerable<Manifest> manifests, IReadOnlyList<Manifest> old) =>
        Judge(manifests, old, lints: false, null, null);

    private List<CheckResult> Judge(
        IEnumerable<Manifest> manifests,
        IReadOnlyList<Manifest> old,
        bool lints,
        Action<Manifest, InputException>? broken,
        Action<Manifest, InputException>? brokenEarlier
    )
    {
        foreach (var manifest in policy.Others.Concat(old))
            _placement.Learn(manifest);
        foreach (var manifest in policy.Others.Where(manifest => ServerFields.Consults(manifest.Kind)))
            _held[_placement.KeyOf(manifest)] = _placement.Admitted(manifest);
        var isUncertain = old.Where(manifest => manifest.Hook == Hook.None).ToLookup(Placement.IsUncertain);
        Each(isUncertain[false], brokenEarlier, KeepOld);

        // Most objects are decided as they are read and then let go. Those that may depend on later ones wait.
        List<CheckResult?> results = [];
        OrderedDictionary<Manifest, int> waiting = [];
        Each(
            manifests,
            broken,
            manifest =>
            {
                if (manifest.Hook == Hook.NotApplied)
                {
                    results.Add(Skip(manifest));
                    return;
                }

                var first = DecideEarly(manifest);
                if (first is null)
                    waiting[manifest] = results.Count;
                results.Add(first is null ? null : Conclude(manifest, first, lints));
            }
        );

        // Only now has every definition been read.
        Each(isUncertain[true], brokenEarlier, KeepOld);
        Each(
            waiting.Keys.Where(Placement.IsUncertain),
            broken is null ? null : (_, _) => { },
            manifest => Note(manifest)
        );
        Each(
            waiting.Keys,
            broken,
            manifest => results[waiting[manifest]] = Conclude(manifest, Decide(manifest), lints)
        );
        return [.. results.OfType<CheckResult>()];
    }

    private static void Each(
        IEnumerable<Manifest> manifests,
        Action<Manifest, InputException>? broken,
        Action<Manifest> act
    )
    {
        foreach (var manifest in manifests)
        {
            try
            {
                act(manifest);
            }
            catch (InputException error) when (broken is not null)
            {
                broken(manifest, error);
            }
        }
    }

    private static string ScopeOf(Manifest manifest) => manifest.Delivery?.Scope ?? "";

    private CheckResult Skip(Manifest manifest)
    {
        var key = _placement.KeyOf(manifest);
        ResourceId resource = new(
            policy.Snapshot.Policy?.Cluster ?? ResourceId.None,
            key.Namespace,
            key.Kind.ToString(),
            key.Name
        );
        return new(manifest.File, manifest.Line, resource, true, Basis.Unconcerned, null, [])
        {
            Via = manifest.Delivery?.Via,
        };
    }

    /// <summary>Null if an object that is read later could change the decision.</summary>
    private Decision? DecideEarly(Manifest manifest)
    {
        _placement.Learn(manifest);
        Kinds.See(manifest.Kind);
        if (!Note(manifest) && manifest.Delivery?.Via is not null || Placement.IsUncertain(manifest))
            return null;
        _consultedFiles = false;
        var decision = Decide(manifest);
        return _consultedFiles ? null : decision;
    }

    /// <summary>
    /// Keeps it for others to refer to. False if its earlier state may be that of another overlay's object.
    /// </summary>
    private bool Note(Manifest manifest)
    {
        var key = _placement.KeyOf(manifest);
        if (manifest.Kind != Kind.Pod)
            _applied.Set(key, ScopeOf(manifest), _placement.Admitted(manifest));
        return _old.Claim(key, ScopeOf(manifest));
    }

    private void KeepOld(Manifest manifest) =>
        _old.Keep(_placement.KeyOf(manifest), ScopeOf(manifest), _placement.Admitted(manifest));

    private JsonElement Existing(ObjectKey key) =>
        _applied.Nearest(key, _scope) is var applied && applied.Exists() ? applied
        : _old.Nearest(key, _scope) is var old && old.Exists() ? old
        : _held.GetValueOrDefault(key);

    /// <param name="manifest">What is applied.</param>
    /// <param name="standIns">Whether its objects get what the API server would generate.</param>
    private Request RequestFor(Manifest manifest, bool standIns)
    {
        var key = _placement.KeyOf(manifest);
        var asker =
            ActsAsNamedAccounts && manifest.Delivery?.ServiceAccount is { } account
                ? Requester.Authenticated(account, [])
                : requester;
        _scope = ScopeOf(manifest);
        var old = manifest.Hook == Hook.None ? _old.Of(key, _scope) : default;
        old = standIns ? Server.Stored(key.Kind, old) : old;
        var content = standIns
            ? manifest.AdmittedIn(key.Namespace, Kinds, node => Server.AddTo(key.Kind, node, old, asker))
            : _placement.Admitted(manifest);
        return new()
        {
            Operation = old.Exists() ? Operation.Update : Operation.Create,
            Kind = key.Kind,
            Namespace = key.Namespace,
            Name = key.Name,
            Requester = asker,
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
            .Select(finding => new PlacedFinding(finding, manifest.LineOf(finding.Field))
            {
                SetBy = finding.Field is null ? null : manifest.SetBy?.Invoke(finding.Field),
            });
        return new(
            manifest.File,
            manifest.Line,
            decision.Resource,
            decision.Allowed,
            decision.Basis,
            decision.Chains.FirstOrDefault(),
            [.. findings]
        )
        {
            Via = manifest.Delivery?.Via,
        };
    }
}
