using PolicyGate.Formats.Text;

namespace PolicyGate.Kubernetes.Kinds;

/// <summary>
/// Guesses which kind an unknown one was meant to be. Anyone can define a kind, and many differ little, so only a slip
/// counts.
/// </summary>
internal static class KindSpelling
{
    /// <summary>How the names of kinds end that are not plural, or that are plural by custom.</summary>
    private static readonly string[] SingularEndings =
    [
        .. "ss us is os ias metrics aws dns fs tls nats postgres jenkins kubernetes series".Split(' '),
        .. "constraints credentials defaults endpoints options parameters params settings values".Split(' '),
    ];

    /// <summary>A known kind that it is the plural of, or that it is a slip away from.</summary>
    public static (Kind Kind, bool IsPlural)? Meant(Kind kind, KnownKinds kinds)
    {
        var known = kinds
            .Found.Concat(BuiltInKinds.All.Select(each => (Kind: each, Plural: BuiltInKinds.Plural(each))))
            .Where(each => each.Kind != kind)
            .ToList();
        var inGroup = known.FindAll(each => each.Kind.Group == kind.Group);
        foreach (var (other, _) in inGroup.Where(each => each.Plural == kind.Name))
            return (other, true);
        foreach (var (other, _) in known.Where(each => each.Kind.Name == kind.Name && IsSlip(kind.Group, each.Kind)))
            return (other, false);

        var name = BuiltInKinds.IsReserved(kind.Group)
            ? Spelling.Nearest(kind.Name, inGroup.Select(each => each.Kind.Name))
            : inGroup.Select(each => each.Kind.Name).FirstOrDefault(other => Spelling.IsWithin(1, kind.Name, other));
        return name is null ? null : (Kind.Of(kind.Group, name), false);
    }

    /// <summary>If its name looks like a plural, the likely singular. Gatekeeper's constraints are named so.</summary>
    public static Kind? SingularOf(Kind kind)
    {
        var name = kind.Name;
        var singular = name switch
        {
            _ when kind.Group == "constraints.gatekeeper.sh" => null,
            _ when SingularEndings.Any(ending => name.EndsWith(ending, StringComparison.Ordinal)) => null,
            [_, .., 'i', 'e', 's'] => name[..^3] + "y",
            [.., 's' or 'u', 's', 'e', 's'] or [.., 'x', 'e', 's'] or [.., 'c' or 's', 'h', 'e', 's'] => name[..^2],
            [_, _, _, .., 's'] => name[..^1],
            _ => null,
        };
        return singular is null ? null : Kind.Of(kind.Group, singular);
    }

    /// <summary>Whether a group is a mistake for that of a kind with the same name.</summary>
    private static bool IsSlip(string group, Kind right)
    {
        if (!BuiltInKinds.IsBuiltIn(right))
            return Spelling.IsWithin(1, group, right.Group);
        var first = right.Group == "" ? "core" : right.Group.Split('.')[0];
        return BuiltInKinds.IsReserved(group)
            || group == $"{first}.k8s.io"
            || Spelling.IsWithin(2, group, right.Group) && !group.EndsWith(".x-k8s.io", StringComparison.Ordinal);
    }
}
