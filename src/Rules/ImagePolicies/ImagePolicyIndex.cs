using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.ImageNames;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Rules.ImagePolicies;

/// <summary>Finds an image's policies at a cost that does not depend on those for other repositories.</summary>
internal sealed class ImagePolicyIndex
{
    private readonly ILookup<string, ImagePolicy> _byPattern;

    public ImagePolicyIndex(IEnumerable<ImagePolicy> policies, List<Rejection> rejections)
    {
        var named = policies.ToLookup(policy => policy.Name);
        rejections.AddRange(
            from same in named
            from other in same
            where other.Digest != same.First().Digest
            select new Rejection(other, new(FieldPath.Of("metadata", "name"), "a different ImagePolicy has this name"))
        );
        All = [.. named.OrderBy(same => same.Key, StringComparer.Ordinal).Select(same => same.First())];
        Kinds = [.. All.SelectMany(policy => policy.Kinds).Distinct()];
        _byPattern = All.SelectMany(policy => policy.Images, (policy, pattern) => (policy, pattern))
            .ToLookup(pair => pair.pattern, pair => pair.policy);
    }

    /// <summary>By name.</summary>
    public ImmutableArray<ImagePolicy> All { get; }

    /// <summary>The kinds to intercept.</summary>
    public ImmutableArray<Kind> Kinds { get; }

    public IEnumerable<ImagePolicy> For(ImageReference image) =>
        ImageCoverage.PatternsOver(image).SelectMany(pattern => _byPattern[pattern]).Distinct();

    /// <summary>A name that we cannot read might mean anything to a runtime, so the strictest policy takes it.</summary>
    public IEnumerable<ImagePolicy> For(ImageUse use) =>
        use.Reference is { } image ? For(image)
        : string.IsNullOrWhiteSpace(use.Text) ? []
        : All.OrderBy(policy => policy.Enforcement).Take(1);
}
