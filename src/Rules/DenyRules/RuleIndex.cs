using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Rules.DenyRules;

/// <summary>Finds rules at a cost that does not depend on those for other kinds or other named namespaces.</summary>
internal sealed class RuleIndex
{
    /// <summary>A null namespace files the rules that are not confined to exact names.</summary>
    private readonly Dictionary<(Kind Kind, string? Namespace), List<DenyRule>> _enforced = [];
    private readonly Dictionary<Digest, DenyRule> _byDigest = [];

    public RuleIndex(IEnumerable<DenyRule> rules, List<Rejection> rejections)
    {
        var byName = new SortedDictionary<string, DenyRule>(StringComparer.Ordinal);
        foreach (var rule in rules)
        {
            if (!byName.TryAdd(rule.Name, rule) && byName[rule.Name].Digest != rule.Digest)
            {
                rejections.Add(
                    new(rule, new(FieldPath.Of("metadata", "name"), "another, different DenyRule has this name"))
                );
            }
        }

        All = [.. byName.Values];
        foreach (var rule in All)
        {
            _byDigest.TryAdd(rule.Digest, rule);
            if (rule.Enforcement is null)
                continue;
            foreach (
                var key in rule.Match.Kinds.SelectMany(kind =>
                    (rule.Match.ExactNamespaces?.Cast<string?>() ?? [null]).Select(space => (kind, space))
                )
            )
            {
                if (!_enforced.TryGetValue(key, out var list))
                    _enforced[key] = list = [];
                list.Add(rule);
            }
        }
    }

    /// <summary>By name.</summary>
    public ImmutableArray<DenyRule> All { get; }

    public DenyRule? Find(Digest digest) => _byDigest.GetValueOrDefault(digest);

    /// <summary>The enforced rules for this operation on this kind in this namespace.</summary>
    public List<DenyRule> For(Request request, IObjectFacts facts)
    {
        List<DenyRule> found = [];
        var operation = request.Deletes ? Operation.Delete : request.Operation;
        void AddFor(Kind kind, bool onlyDefault)
        {
            foreach (var space in (ReadOnlySpan<string?>)[null, request.Namespace])
            {
                if (!_enforced.TryGetValue((kind, space), out var rules))
                    continue;
                found.EnsureCapacity(rules.Count);
                foreach (var rule in rules)
                {
                    if (
                        (!onlyDefault || rule.Match.HasDefaultKinds && rule.Match.MayInclude(request))
                        && rule.Match.Covers(operation, request.Namespace, facts)
                    )
                    {
                        found.Add(rule);
                    }
                }
            }
        }

        AddFor(request.Kind, onlyDefault: false);
        if (request.Workload.Layout is not null)
            AddFor(Kind.Pod, onlyDefault: true);
        return found;
    }
}
