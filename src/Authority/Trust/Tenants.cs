using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Selectors;

namespace PolicyGate.Authority.Trust;

/// <summary>A tenant is a namespace, unless the policy groups several.</summary>
internal sealed class Tenants(JsonElement entries)
{
    public static readonly Shape Shape = Shape.ListOf(
        Shape.Record(
            (Shape.Word with { Maximum = 253 }).Required("id", "The tenant's id."),
            (NamespaceSet.Names with { Minimum = 1 }).Required(
                "namespaces",
                "Its namespaces, which may end in *. The first entry that matches counts."
            )
        )
    );

    private readonly ImmutableArray<(string Id, NamespaceSet Namespaces)> _groups =
    [
        .. entries.Items().Select(entry => (entry.Text("id")!, new NamespaceSet(entry.At("namespaces"), default))),
    ];

    public bool IsGrouped(string space) => GroupOf(space) is not null;

    /// <summary>A namespace that is only named like a group gets a tenant id that differs from the group's.</summary>
    public string Of(string space) =>
        GroupOf(space) ?? (_groups.Any(group => group.Id == space) ? "namespace:" + space : space);

    private string? GroupOf(string space) =>
        _groups.FirstOrDefault(group => group.Namespaces.Holds(space, null) == Membership.In).Id;
}
