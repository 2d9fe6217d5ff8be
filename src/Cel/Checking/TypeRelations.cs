using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Checking;

/// <summary>How two types relate: as the API server requires, or as their values behave in a rule.</summary>
internal static class TypeRelations
{
    /// <summary>The one type that the API server takes both for, or null if it refuses to mix them.</summary>
    public static CelType? Unify(CelType first, CelType second)
    {
        if (first.IsNothing || second.IsNothing)
            return first.IsNothing ? second : first;
        if (first.IsDyn || second.IsDyn)
            return CelType.Dyn;
        if (first.Kind != second.Kind)
        {
            var mixesNull =
                first.Kind == CelKind.Null ? IsNullable(second) : second.Kind == CelKind.Null && IsNullable(first);
            return mixesNull ? first : null;
        }

        if (!ReferenceEquals(first.Fields, second.Fields))
            return null;
        if (first.Item is null || first.Fields is not null || first.Kind == CelKind.Type)
            return first;

        var key = first.Key is null ? null : Unify(first.Key, second.Key!);
        return Unify(first.Item, second.Item!) is { } item && (first.Key is null || key is not null)
            ? CelType.Of(first.Kind, item, key)
            : null;
    }

    /// <summary>Whether the API server lets null stand for it.</summary>
    public static bool IsNullable(CelType type) =>
        type.Fields is not null
        || type.Kind is CelKind.Timestamp or CelKind.Duration or (>= CelKind.Optional and < CelKind.Pattern);

    /// <param name="first">A type that is no union.</param>
    /// <param name="second">Another.</param>
    /// <param name="nothingFits">Whether <see cref="CelType.Nothing"/> is the same as every type, or as none.</param>
    public static bool AreSame(CelType? first, CelType? second, bool nothingFits)
    {
        if (first is null || second is null)
            return first == second;
        if (first.IsNothing || second.IsNothing)
            return nothingFits;
        return first.Kind == second.Kind
            && ReferenceEquals(first.Fields, second.Fields)
            && AreSame(first.Key, second.Key, nothingFits)
            && AreSame(first.Item, second.Item, nothingFits);
    }

    /// <summary>Whether a rule can find values of these types equal.</summary>
    public static bool MayEqual(CelType first, CelType second)
    {
        foreach (var x in first.Members)
        {
            foreach (var y in second.Members)
            {
                if (MembersMayEqual(x, y))
                    return true;
            }
        }

        return false;
    }

    private static bool MembersMayEqual(CelType x, CelType y)
    {
        if (x.IsDyn || y.IsDyn || x.IsNothing || y.IsNothing)
            return true;
        if (x.Kind == y.Kind)
            return x.Item is null || x.Kind == CelKind.Type || MayEqual(x.Item, y.Item!);
        if (x.Kind == CelKind.Optional || y.Kind == CelKind.Optional)
            return false;
        return x.Kind == CelKind.Null
            || y.Kind == CelKind.Null
            || (Numbers.IsNumber(x.Kind) && Numbers.IsNumber(y.Kind));
    }
}
