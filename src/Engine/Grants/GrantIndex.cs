namespace PolicyGate.Engine.Grants;

/// <summary>Finds grants at a cost that does not depend on those for other subjects, actions or resources.</summary>
internal sealed class GrantIndex
{
    private readonly Dictionary<Digest, Grant> _byRef = [];
    private readonly Dictionary<(Did Subject, Verb? Verb), ResourceTree<Grant>> _bySubject = [];

    public GrantIndex(IEnumerable<Grant> grants)
    {
        foreach (var grant in grants)
        {
            _byRef[grant.Ref] = _byRef.TryGetValue(grant.Ref, out var held) ? held.MergedWith(grant) : grant;
        }

        // An unreadable action or resource might have meant anything, so such a grant comes up in its subject's denials.
        foreach (var grant in _byRef.Values)
        {
            if (grant.Subject is not { } subject)
                continue;
            if (!_bySubject.TryGetValue((subject, grant.Verb), out var tree))
                _bySubject[(subject, grant.Verb)] = tree = new();
            tree.Add(grant.Resource ?? ResourcePattern.Everything, grant);
        }

        Sigchains = new(_byRef);
    }

    public IReadOnlyCollection<Grant> All => _byRef.Values;

    public Sigchains Sigchains { get; }

    public Grant? Find(Digest grantRef) => _byRef.GetValueOrDefault(grantRef);

    /// <summary>The grants that name one of these subjects and cover the action and resource.</summary>
    public List<Grant> Covering(IEnumerable<Did> subjects, Verb verb, ResourceId resource)
    {
        List<Grant> found = [];
        foreach (var subject in subjects)
        {
            _bySubject.GetValueOrDefault((subject, null))?.Collect(resource, found);
            foreach (var wider in Verb.All)
            {
                if (wider.Covers(verb))
                    _bySubject.GetValueOrDefault((subject, wider))?.Collect(resource, found);
            }
        }

        return found;
    }
}
