using PolicyGate.Authority.Actions;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Authority.Grants;

/// <summary>Finds grants at a cost that does not depend on those for other subjects or resources.</summary>
internal sealed class GrantIndex
{
    private readonly Dictionary<Digest, Grant> _byRef;
    private readonly Dictionary<Did, ResourceTree<Grant>> _bySubject = [];
    private readonly ResourceTree<Grant> _waivers = new();

    public GrantIndex(IReadOnlyCollection<Grant> grants)
    {
        _byRef = new(grants.Count);
        foreach (var grant in grants)
            _byRef[grant.Ref] = _byRef.TryGetValue(grant.Ref, out var held) ? held.MergedWith(grant) : grant;

        // An unreadable action or resource might have meant anything, so such a grant comes up in its subject's denials.
        foreach (var grant in _byRef.Values)
        {
            if (grant.Subject is not { } subject)
                continue;
            if (!_bySubject.TryGetValue(subject, out var tree))
                _bySubject[subject] = tree = new();
            tree.Add(grant.Resource ?? ResourcePattern.Everything, grant);
            if (grant.Defect is null && grant.Verb == Verb.Waive)
                _waivers.Add(grant.Resource!, grant);
        }

        Sigchains = new(_byRef);
    }

    public IReadOnlyCollection<Grant> All => _byRef.Values;

    public Sigchains Sigchains { get; }

    /// <summary>No decision needs this or <see cref="HeldByKey"/>, so each is built when first asked for.</summary>
    public ILookup<string, Grant> ByJti =>
        field ??= All.Where(grant => grant.IsWellFormed)
            .ToLookup(grant => grant.Claim.Id, StringComparer.OrdinalIgnoreCase);

    public ILookup<Did, Grant> HeldByKey =>
        field ??= All.Where(grant => grant is { Defect: null, Subject.IsKey: true })
            .ToLookup(grant => grant.Claim.Subject);

    public Grant? Find(Digest grantRef) => _byRef.GetValueOrDefault(grantRef);

    /// <summary>The waivers that cover the resource, whoever holds them.</summary>
    public List<Grant> WaiversOf(ResourceId resource)
    {
        List<Grant> found = [];
        _waivers.Collect(resource, found);
        return found;
    }

    /// <summary>The grants that name one of these subjects and cover the action and resource.</summary>
    public List<Grant> Covering(IEnumerable<Did> subjects, Verb verb, ResourceId resource)
    {
        List<Grant> found = [];
        foreach (var subject in subjects)
            _bySubject.GetValueOrDefault(subject)?.Collect(resource, found);
        found.RemoveAll(grant => grant.Verb?.Covers(verb) == false);
        return found;
    }
}
